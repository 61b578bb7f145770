#include "constraints/inert_actuators.hpp"

#include <bit>

#include "constraints/actuator_rates.hpp"

namespace mperl::detail {
namespace {

// What rounding in double precision leaves of a rate that is zero.
constexpr double no_effect = 1e-11;

// The most that a unit of each actuator moves the goals' axes at one configuration.
void measure_effects(const ModelData& model, const PlacedTree& placed, std::span<const Goal> goals,
                     std::span<double> effects) {
  ActuatorRates rates(model);
  for (const Goal& goal : goals) {
    const LinkFrame& frame = model.parts[goal.part].output;
    const Matrix& jacobian = rates.jacobian(placed, frame);
    const Mat3d rotation = pose_of(frame, placed.poses).rotation;
    // With two turns free, a turn about either changes what the third one is.
    const unsigned axes = std::popcount(goal.axes & orientation_axes) == 1 ? goal.axes | orientation_axes : goal.axes;
    for (int j = 0; j < jacobian.columns(); ++j) {
      const Vec3d spin = transposed_times(rotation, Vec3d{jacobian(3, j), jacobian(4, j), jacobian(5, j)});
      for (int axis = 0; axis < 6; ++axis) {
        const double rate = axis < 3 ? jacobian(axis, j) / model.size : spin[axis - 3];
        if (axes >> axis & 1)
          effects[j] = std::max(effects[j], std::abs(rate) * model.coordinates[model.actuators[j]].unit);
      }
    }
  }
}

// A formula may rest over a range, as a cam does, so no sample shows that its input has no effect.
std::vector<bool> formula_inputs_in_play(const ModelData& model, std::span<const Goal> goals) {
  std::vector<bool> in_play(model.parameters.size());
  for (const Goal& goal : goals) {
    for (int link = model.parts[goal.part].output.link; link > 0; link = model.links[link].parent) {
      if (model.links[link].formula >= 0)
        model.for_each_parameter(model.links[link], [&](int parameter) { in_play[parameter] = true; });
    }
  }
  for (const FormulaUse& use : model.formulas) {
    for (const Follower& input : use.inputs) {
      if (input.leader >= 0 && model.coordinates[input.leader].in_loop) in_play[input.leader] = true;
    }
  }
  return in_play;
}

}  // namespace

std::vector<int> inert_actuators(const ModelData& model, std::span<const Goal> goals) {
  if (goals.empty()) return {};
  std::vector<double> effects(model.actuators.size());
  for (const std::vector<double>* values : {&model.generic, &model.home})
    measure_effects(model, PlacedTree(model, *values), goals, effects);
  // An effect that comes from rounding is given up only if the others are enough without it.
  int rows = 0;
  for (const Goal& goal : goals) rows += std::popcount(goal.axes);
  const bool has_enough = std::ranges::count_if(effects, [](double effect) { return effect > faint_effect; }) >= rows;
  const std::vector<bool> in_play = formula_inputs_in_play(model, goals);
  std::vector<int> inert;
  for (size_t j = 0; j < effects.size(); ++j) {
    const int actuator = model.actuators[j];
    const bool may_be_faint = has_enough && !model.coordinates[actuator].screws;
    // Redundant actuators must follow the others, and a ball's three axes move together or not at all.
    const bool is_tied =
        (model.redundant && model.coordinates[actuator].in_loop) || model.coordinates[actuator].ball >= 0;
    if (effects[j] <= (may_be_faint ? faint_effect : no_effect) && !in_play[actuator] && !is_tied)
      inert.push_back(actuator);
  }
  return inert;
}

}  // namespace mperl::detail
