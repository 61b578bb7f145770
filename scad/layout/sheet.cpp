#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "formats/svg/svg.hpp"
#include "scad/layout/kit.hpp"

namespace mperl::detail::scad {
namespace {

std::string bullet_section(std::string_view title, const std::vector<std::string>& items) {
  std::string text;
  for (const std::string& item : items) text += "<li>" + svg_escaped(item) + "</li>\n";
  return items.empty() ? "" : fmt::format("<h2>{}</h2>\n<ul>\n{}</ul>\n", title, text);
}

std::string part_figures(const Layout& layout, const Designs& designs) {
  std::string text;
  for (const Design& design : designs.all) {
    const Piece& piece = layout.pieces[design.piece];
    const std::vector<Rigidd> onto_bed(layout.mechanism.bodies.size(), (piece.frame * design.bed).inverse());
    text += fmt::format("<figure>{}<figcaption>{} × <a href=\"{}\">{}</a></figcaption></figure>\n",
                        picture(layout, {design.piece}, onto_bed, 200, 150), design.count, design.file, design.name);
  }
  return text;
}

/// Bodies that are made of the same things are shown once.
std::string body_figures(const Layout& layout, const Designs& designs) {
  std::map<std::string, std::pair<std::vector<int>, std::vector<std::string>>> kinds;
  std::vector<std::string> order;
  for (int body = 0; body < std::ssize(layout.mechanism.bodies); ++body) {
    std::map<std::string, int> counts;
    std::vector<int> pieces;
    for (int index = 0; index < std::ssize(layout.pieces); ++index) {
      if (layout.pieces[index].body != body) continue;
      pieces.push_back(index);
      ++counts[layout.pieces[index].is_made() ? designs.all[designs.of_piece[index]].name : layout.pieces[index].name];
    }
    std::string contents;
    for (const auto& [name, count] : counts) contents += fmt::format("<li>{} × {}</li>", count, svg_escaped(name));
    if (pieces.empty()) continue;
    const auto [kind, is_new] = kinds.try_emplace(contents, pieces, std::vector<std::string>());
    if (is_new) order.push_back(contents);
    kind->second.second.push_back(layout.mechanism.bodies[body].name);
  }
  std::string text;
  for (const std::string& contents : order) {
    const auto& [pieces, names] = kinds[contents];
    text += fmt::format("<h3>{}</h3>\n<div class=\"body\">{}<ul>{}</ul></div>\n", svg_escaped(listed(names)),
                        picture(layout, pieces, layout.mechanism.moves[0], 440, 300), contents);
  }
  return text;
}

std::vector<std::string> joining_steps(const Mechanism& mechanism) {
  using Type = Mechanism::Joint::Type;
  std::map<std::string_view, std::vector<std::string>> names;
  for (const Mechanism::Joint& joint : mechanism.joints) {
    const std::string_view step =
        joint.type == Type::slide  ? "push the rails through the carriage, run the screw into its nut, then push the "
                                     "end blocks home and tighten their set screws"
        : joint.type == Type::ball ? "screw the rod end into its nut until its ball is 20 mm from the printed face, "
                                     "then bolt through the ball, the cone and the stud's hole"
        : joint.type == Type::cable
            ? "tie the line to the drum, wind it on, thread it through the guide and tie it to the platform"
        : joint.driven ? "screw the motor on first, then fit the hub with its face clear of the motor's screws, as in "
                         "assembly.scad, and tighten the screw that holds it"
                       : "put the nut in its pocket, pass the screw through the bearings and the spacers, and tighten "
                         "with thread lock until the play is gone";
    if (std::ranges::count(names[step], mechanism.name(joint)) == 0) names[step].push_back(mechanism.name(joint));
  }
  std::vector<std::string> steps;
  steps.reserve(names.size());
  for (const auto& [step, joints] : names) steps.push_back(fmt::format("{}: {}.", listed(joints), step));
  return steps;
}

}  // namespace

std::string sheet_html(const Layout& layout, const Designs& designs, const Parts& parts,
                       const std::vector<double>& pose) {
  std::vector<int> everything(layout.pieces.size());
  std::iota(everything.begin(), everything.end(), 0);
  std::string bought;
  for (const BillItem& item : parts.bill) {
    if (item.file.empty())
      bought += fmt::format("<tr><td>{}</td><td>{}</td></tr>\n", item.count, svg_escaped(item.name));
  }
  return fmt::format(R"(<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>Assembling {0}</title>
<style>body{{font:16px/1.4 sans-serif;max-width:56em;margin:2em auto;padding:0 1em}}svg{{max-width:100%;height:auto}}
figure{{display:inline-block;margin:.4em;text-align:center}}td{{padding:0 .6em}}.body{{display:flex;flex-wrap:wrap;align-items:center}}</style>
<h1>Assembling {0}</h1>
{1}
<p>These parts have been checked on screen only. Print one bearing seat first, and set <code>Print(clearance=…)</code> to suit your printer.</p>
{2}{3}<h2>1. Print</h2>
{4}<h2>2. Buy and cut</h2>
<table>{5}</table>
<h2>3. Build each rigid body</h2>
<p>Press in the bearings, and screw brackets to their plate before you fit the motors, which cover those screws.</p>
{6}{7}</html>
)",
                     svg_escaped(layout.mechanism.data.system.data().name),
                     picture(layout, everything, layout.mechanism.displacements(pose), 880, 660),
                     bullet_section("Problems", parts.problems), bullet_section("Notes", parts.notes),
                     part_figures(layout, designs), bought, body_figures(layout, designs),
                     bullet_section("4. Join the bodies", joining_steps(layout.mechanism)));
}

}  // namespace mperl::detail::scad
