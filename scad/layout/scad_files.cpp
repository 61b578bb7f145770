#include <fmt/format.h>

#include <algorithm>

#include "codegen/program.hpp"
#include "formats/common/skeleton.hpp"
#include "kinematics/placement.hpp"
#include "scad/layout/kit.hpp"
#include "support/files.hpp"

namespace mperl::detail::scad {
namespace {

/// A name from the robot's file, fit for a comment or a string.
std::string plain_words(std::string text) {
  std::ranges::replace_if(
      text, [](char c) { return (c >= 0 && c < ' ') || c == '"' || c == '\\'; }, ' ');
  return text;
}

std::string matrix_text(const Rigidd& pose) {
  std::string text;
  const auto short_of = [](double value) { return std::abs(value) < default_tolerance / 10 ? 0.0 : value; };
  for (int row = 0; row < 3; ++row) {
    text += fmt::format("{}[{:.10g}, {:.10g}, {:.10g}, {:.10g}]", row == 0 ? "" : ", ", short_of(pose.rotation.x[row]),
                        short_of(pose.rotation.y[row]), short_of(pose.rotation.z[row]), short_of(pose.position[row]));
  }
  return "[" + text + ", [0, 0, 0, 1]]";
}

std::string preamble(const Layout& layout, std::string_view folder) {
  return fmt::format("include <{}lib/mperl.scad>\nclearance = {};\nbearing = [{}, {}, {}];\n", folder,
                     number(1000 * layout.settings.clearance), layout.bearing.bore, layout.bearing.outside,
                     layout.bearing.width);
}

std::string part_text(const Layout& layout, const Design& design) {
  const Piece& piece = layout.pieces[design.piece];
  const bool is_sheet = piece.source == Piece::Source::sheet;
  return fmt::format(
      "// {0}: {1} {2}. Millimetres{3}.\n{4}\nmodule part_{5}() difference() {{\n{6}}}\n\n{7}part_{5}();\n",
      design.name, is_sheet ? "cut" : "print", design.count,
      is_sheet ? "; export it as DXF or SVG" : ", lying as it is printed", preamble(layout, is_sheet ? "../" : ""),
      design.name, feature_text(piece, piece.frame * design.bed, "  "), is_sheet ? "projection() " : "");
}

void add_custom(const Layout& layout, const Design& design, std::map<std::string, std::string>& files) {
  const ComponentData& data = layout.mechanism.component(layout.pieces[design.piece].part);
  const std::string extension = lower_case(std::filesystem::path(data.custom.file).extension().string());
  const std::string copy = "custom/" + design.name + extension;
  files[copy] = read_file(data.custom.file);
  const bool has_module = !data.custom.module_name.empty();
  const std::string call = extension == ".stl" ? fmt::format("import(\"{}\");", copy)
                           : has_module        ? data.custom.module_name + "();"
                                               : fmt::format("include <{}>", copy);
  files[design.file] = fmt::format(
      "// {0}: print {1}. Your own design, copied to {2}.\n{3}\nmodule part_{4}() {{\n  {5}\n}}\n\npart_{4}();\n",
      plain_words(data.label()), design.count, copy, has_module ? fmt::format("use <{}>\n", copy) : "", design.name,
      call);
}

constexpr std::string_view assembly_helpers = R"(
function shift(length) = [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 1000 * length], [0, 0, 0, 1]];
function turn(angle) = swivel([0, 0, angle]);
function swivel(v) = let(angle = norm(v), k = angle > 0 ? v / angle : v, c = cos(angle * 180 / PI),
                         s = sin(angle * 180 / PI), across = [[0, -k.z, k.y], [k.z, 0, -k.x], [-k.y, k.x, 0]])
  [for (i = [0 : 2]) [for (j = [0 : 2]) (i == j ? c : 0) + (1 - c) * k[i] * k[j] + s * across[i][j], 0], [0, 0, 0, 1]];
function point(link, p) = let(moved = link * [p.x, p.y, p.z, 1]) [moved.x, moved.y, moved.z];

module put(name, link, place, colour) {
  if (report) echo(name, link * place);
  multmatrix(link * place) color(colour) children();
}

// The links: each is its parent, a fixed step, and the motion of its joint.
link0 = shift(0);
)";

std::string link_text(const Mechanism& mechanism, int index, const std::vector<double>& pose) {
  const Link& link = mechanism.data.links[index];
  std::string value =
      link.motion == Motion::ball
          ? fmt::format("[q[{}], q[{}], q[{}]]", link.parameter, link.parameter + 1, link.parameter + 2)
      : link.formula >= 0
          ? fmt::format("{}", formula_outputs(mechanism.data, pose.data())[link.formula][link.formula_output])
          : fmt::format("q[{}]", link.parameter);
  if (link.ratio != 1) value = fmt::format("{} * {}", link.ratio, value);
  if (link.offset != 0) value += fmt::format(" + {}", link.offset);
  const Rigidd step = {link.placement.rotation, link.placement.position * 1000.0};
  return fmt::format("link{} = link{}{} * {}({});\n", index, link.parent,
                     step == Rigidd{} ? "" : " * " + matrix_text(step),
                     link.motion == Motion::ball       ? "swivel"
                     : link.motion == Motion::revolute ? "turn"
                                                       : "shift",
                     value);
}

std::string assembly_text(const Layout& layout, const Designs& designs, const std::vector<double>& pose) {
  const Mechanism& mechanism = layout.mechanism;
  const ModelData& model = mechanism.data;
  std::string text =
      fmt::format("// {}, assembled. Millimetres.\n{}", plain_words(model.system.data().name), preamble(layout, ""));
  for (const Design& design : designs.all) text += fmt::format("use <{}>\n", design.file);
  text += fmt::format(
      "\n// 0 is the pose asked for, or home; the other {} are spread across the workspace.\npose = 0;\n"
      "// List where each piece is, in the console.\nreport = false;\n\n// Metres and radians. With loops, take them "
      "from `mperl actuate --json`.\n",
      mechanism.samples.size() - 1);
  for (size_t index = 0; index < model.parameters.size(); ++index)
    text += fmt::format("//   q[{}]: {}\n", index, plain_words(model.parameters[index].name));
  text += "poses = [\n";
  for (size_t index = 0; index < mechanism.samples.size(); ++index) {
    text += fmt::format("  [{:.10g}],\n", fmt::join(index == 0 ? pose : mechanism.samples[index], ", "));
  }
  text += fmt::format("];\nq = poses[pose];\n{}", assembly_helpers);
  for (int index = 1; index < std::ssize(model.links); ++index) text += link_text(mechanism, index, pose);

  for (int body = 0; body < std::ssize(mechanism.bodies); ++body) {
    const int link = mechanism.bodies[body].link;
    std::string lines;
    for (size_t index = 0; index < layout.pieces.size(); ++index) {
      const Piece& piece = layout.pieces[index];
      if (piece.body != body) continue;
      const Design* design = piece.is_made() ? &designs.all[designs.of_piece[index]] : nullptr;
      const Rigidd place =
          mechanism.at_home({link}).inverse() * (design ? piece.frame * design->bed : piece.features.front().pose);
      lines += fmt::format("put(\"{}\", link{}, {}, {})\n  {};\n", design ? design->name : plain_words(piece.name),
                           link, matrix_text(place), list(colour_of(piece)),
                           design ? "part_" + design->name + "()" : piece.features.front().call);
    }
    if (!lines.empty()) text += fmt::format("\n// {}\n{}", plain_words(mechanism.bodies[body].name), lines);
  }
  for (const Span& span : model.spans) {
    if (!span.is_cable()) continue;
    text += fmt::format("color(\"black\") cable(point(link{}, {}), point(link{}, {}));\n", span.link_a,
                        list(span.point_a * 1000.0), span.link_b, list(span.point_b * 1000.0));
  }
  return text;
}

}  // namespace

std::map<std::string, std::string> scad_files(const Layout& layout, const Designs& designs,
                                              const std::vector<double>& pose) {
  std::map<std::string, std::string> files = {{"assembly.scad", assembly_text(layout, designs, pose)}};
  for (const auto& [name, text] : library_files()) files[fmt::format("lib/{}", name)] = text;
  for (const Design& design : designs.all) {
    if (layout.pieces[design.piece].source == Piece::Source::custom) {
      add_custom(layout, design, files);
    } else {
      files[design.file] = part_text(layout, design);
    }
  }
  return files;
}

}  // namespace mperl::detail::scad
