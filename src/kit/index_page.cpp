#include <fmt/core.h>

#include <sstream>

#include "collision/solids.hpp"
#include "formats/svg/svg.hpp"
#include "kinematics/state_data.hpp"
#include "kit/contents.hpp"
#include "support/constants.hpp"

namespace mperl::detail {
namespace {

constexpr const char* index_style = R"(
body { max-width: 60rem; margin: 2rem auto; padding: 0 1rem; font: 16px/1.5 system-ui, sans-serif; color: #1d2733; }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #dbe1e8; }
img, svg { max-width: 100%; height: auto; }
table { display: block; overflow-x: auto; border-collapse: collapse; font-size: 14px; }
th, td { padding: 3px 14px 3px 0; text-align: left; border-bottom: 1px solid #e8ecf1; }
pre { padding: 10px; overflow-x: auto; background: #f2f5f9; font-size: 14px; }
.undone { color: #b32626; font-weight: 600; }
)";

// Escaping turns a line's end into a space, so it goes line by line.
std::string html_lines(const std::string& text) {
  std::string html = "<pre>";
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);) html += svg_escaped(line) + "\n";
  return html + "</pre>";
}

std::string html_table(const TextTable& rows) {
  std::string html = "<table>";
  for (const std::vector<std::string>& row : rows) {
    html += "<tr>";
    for (const std::string& cell : row)
      html += fmt::format("<{0}>{1}</{0}>", &row == rows.data() ? "th" : "td", svg_escaped(cell));
    html += "</tr>\n";
  }
  return html + "</table>\n";
}

// The robot at home, as rods seen from the front, above and to the right.
std::string sketch_of(const Model& model) {
  const State home(model);
  const Mat3d view = rotation_of_angles(-0.95, 0, 0) * rotation_of_angles(0, 0, -0.5);
  std::vector<Vec3d> ends;
  std::vector<Solid> solids;
  try {
    solids = solids_of(model.data()).solids;
  } catch (const Error&) {
    return "";  // The check says why.
  }
  for (const Solid& solid : solids) {
    if (solid.role == Solid::Role::obstacle) continue;
    ends.push_back(view * (home.data().poses[solid.link_a] * solid.a));
    ends.push_back(view * (home.data().poses[solid.link_b] * solid.b));
  }
  if (ends.empty()) return "";
  const auto [left, right] = std::ranges::minmax(ends, {}, &Vec3d::x);
  const auto [bottom, top] = std::ranges::minmax(ends, {}, &Vec3d::y);
  const double scale =
      std::min(440 / (right.x - left.x + default_tolerance), 260 / (top.y - bottom.y + default_tolerance));
  const auto at = [&, x = left.x, y = top.y](const Vec3d& end) {
    return fmt::format("{:.1f} {:.1f}", 20 + (end.x - x) * scale, 20 + (y - end.y) * scale);
  };
  std::string rods, joints;
  for (size_t i = 0; i < ends.size(); i += 2) {
    rods += fmt::format("M{}L{}", at(ends[i]), at(ends[i + 1]));
    joints += fmt::format("M{}h0M{}h0", at(ends[i]), at(ends[i + 1]));
  }
  return fmt::format(
      R"(<svg viewBox="0 0 480 {:.0f}" width="480" role="img" aria-label="The robot at home" fill="none" stroke-linecap="round">)"
      R"(<path d="{}" stroke="#4f83cc" stroke-width="5"/><path d="{}" stroke="#33404f" stroke-width="11"/></svg>)",
      40 + (top.y - bottom.y) * scale, rods, joints);
}

std::string section_of(const KitContents& kit, std::string_view step_name, std::string_view title,
                       const std::string& body) {
  const KitStep& step = *std::ranges::find(kit.steps, step_name, &KitStep::name);
  std::string html =
      fmt::format("<h2>{}</h2>\n{}", title, step.done ? "" : "<p class=undone>This step is not complete.</p>\n");
  for (const std::string& note : step.notes) html += fmt::format("<p>Note: {}.</p>\n", svg_escaped(note));
  std::string links;
  for (const auto& [name, bytes] : kit.files) {
    if (name.starts_with(std::string(step_name) + "/"))
      links += fmt::format("{0}<a href=\"{1}\">{1}</a>", links.empty() ? "" : ", ", svg_escaped(name));
  }
  return html + body + (links.empty() ? "" : "<p>Files: " + links + "</p>\n");
}

std::string parts_in_html(const std::vector<BillItem>& bill) {
  if (bill.empty()) return "";
  TextTable rows = {{"count", "item", "kind", "remark"}};
  for (const BillItem& item : bill) rows.push_back({std::to_string(item.count), item.name, item.kind, item.remark});
  return R"(<p>The <a href="parts/assembly.html">assembly sheet</a> has a picture of each part, and <a href="parts/bom.csv">bom.csv</a> is this list.</p>)" +
         html_table(rows);
}

}  // namespace

std::string index_page(const Model& model, const KitContents& kit) {
  const std::string name =
      svg_escaped(model.data().system.data().name.empty() ? "Robot" : model.data().system.data().name);
  const auto if_made = [&](const char* file, const std::string& html) { return kit.files.contains(file) ? html : ""; };
  std::string html = fmt::format(
      "<!doctype html>\n<html lang=\"en\"><meta charset=\"utf-8\"><meta name=\"viewport\" "
      "content=\"width=device-width\">\n"
      "<title>{0}</title><style>{1}</style>\n<h1>{0}</h1>\n",
      name, index_style);
  html += sketch_of(model);
  html +=
      "<h2>Next steps</h2>\n<ol><li>Check on the map that the robot reaches where you need it, away from singularities."
      "<li>Print the parts, buy the rest, and build it from the assembly sheet.<li>Flash one board for each node, and "
      "wire it."
      "<li>Try a path with <code>mperl run ROBOT --through path.csv --virtual</code>."
      "<li>With a way to cut the power at hand, run <code>mperl home ROBOT</code>, and then the path without "
      "<code>--virtual</code>.</ol>\n"
      "<p>MPERL's parts have not been printed yet, and its firmware has run only in a simulator.</p>\n";
  html += section_of(kit, "check", "Check",
                     html_table({{"mobility", "idle", "loops", "actuators"},
                                 {std::to_string(model.mobility().freedoms), std::to_string(model.mobility().idle),
                                  std::to_string(model.mobility().loops), listed(model.actuator_names())}}));
  html += section_of(kit, "map", "Workspace and singularities",
                     if_made("map/map.svg", R"(<img src="map/map.svg" alt="The map">)"));
  html += section_of(kit, "parts", "Parts", parts_in_html(kit.bill));
  html += section_of(
      kit, "firmware", "Nodes and wiring",
      if_made("firmware/wiring.csv", html_table(kit.nodes) +
                                         "<p>In this folder, with one board plugged in at a time:</p>" +
                                         html_lines(kit.flash_commands)) +
          (kit.missing_wiring.empty() ? "" : "<p>Add to the robot file:</p>" + html_lines(kit.missing_wiring)));
  html += section_of(kit, "controller", "Controller",
                     if_made("controller/main.cpp",
                             "<pre>cmake -S controller -B controller/build\ncmake --build controller/build\n"
                             "controller/build/controller X Y Z</pre>"));
  return html + section_of(kit, "urdf", "URDF", "") + "</html>\n";
}

}  // namespace mperl::detail
