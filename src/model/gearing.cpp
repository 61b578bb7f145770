#include "model/gearing.hpp"

#include <algorithm>

#include "model/formula.hpp"

namespace mperl::detail {
namespace {

// Solvers cope with a gain down to this as it is.
constexpr double least_plain_gain = 0.2;
// A gain below this is a coupling that does nothing, and no gear.
constexpr double least_gain = 1e-9;

// The most that one unit of a coordinate moves anything, in radians or robot sizes.
struct Gain {
  double direct = 0;  // Through hinges that a whole turn brings back.
  double geared = 0;  // Through all else.
};

// A motor's own rotor carries neither an effector nor a loop, so its turning does not count.
std::vector<bool> working_links(const Tree& tree) {
  std::vector<bool> works(tree.links.size());
  for (const FrameId effector : tree.end_effectors) works[tree.frame(effector).link] = true;
  for (const Closure& closure : tree.closures) works[closure.a.link] = works[closure.b.link] = true;
  for (const Span& span : tree.spans) works[span.link_a] = works[span.link_b] = true;
  for (size_t i = works.size() - 1; i > 0; --i) {
    if (works[i]) works[tree.links[i].parent] = true;
  }
  return works;
}

std::vector<Gain> gains_of(const Tree& tree) {
  std::vector<Gain> gains(tree.coordinates.size());
  const std::vector<bool> works = working_links(tree);
  const auto add = [&](int parameter, double ratio, bool turns, bool counts_as_direct) {
    if (parameter < 0) return;
    const bool is_direct = turns && std::abs(ratio) >= 1 && ratio == std::round(ratio);
    if (is_direct && !counts_as_direct) return;
    double& gain = is_direct ? gains[parameter].direct : gains[parameter].geared;
    gain = std::max(gain, std::abs(ratio) * tree.coordinates[parameter].unit / (turns ? 1 : tree.size));
  };
  const auto add_output = [&](const FormulaUse& use, int output, bool turns, bool counts_as_direct) {
    for (int i = 0; i < std::ssize(use.inputs); ++i)
      add(use.inputs[i].leader, use.inputs[i].ratio * use.formula->steepest(output, i), turns, counts_as_direct);
  };
  for (size_t i = 1; i < tree.links.size(); ++i) {
    const Link& link = tree.links[i];
    const bool turns = link.motion != Motion::prismatic;
    link.formula < 0 ? add(link.parameter, link.ratio, turns, works[i])
                     : add_output(tree.formulas[link.formula], link.formula_output, turns, works[i]);
  }
  for (const Span& span : tree.spans) add(span.parameter, span.ratio, false, true);
  for (const FormulaUse& use : tree.formulas) {
    for (int i = 0; i < use.formula->constraint_count(); ++i)
      add_output(use, JointFormula::pose_outputs + i, true, true);
  }
  return gains;
}

}  // namespace

void scale_geared_coordinates(Tree& tree) {
  const std::vector<Gain> gains = gains_of(tree);
  for (size_t i = 0; i < gains.size(); ++i) {
    Coordinate& coordinate = tree.coordinates[i];
    const auto [direct, geared] = gains[i];
    if (coordinate.periodic || geared < least_gain || geared >= least_plain_gain) continue;
    if (direct > 0) {
      coordinate.screws = tree.parameters[i].unit != Unit::metre;
    } else {
      coordinate.unit *= std::exp2(std::round(-std::log2(geared)));
    }
  }
}

}  // namespace mperl::detail
