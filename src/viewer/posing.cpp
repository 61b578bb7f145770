#include "viewer/posing.hpp"

#include <fmt/core.h>

#include <mperl/dynamics.hpp>

#include "assembly/mobility.hpp"
#include "numeric/eigen.hpp"
#include "search/approach.hpp"
#include "viewer/drawing.hpp"

namespace mperl::detail {

// A pin's squared error and a loop's gap must not add up over a long drag. An error, in robot sizes, need only not
// show.
constexpr double pin_cost = 1e-16, loop_gap = 1e-10, unseen_error = 1e-7;

Posing::Posing(Robot posed, const std::string& tip_name)
    : robot(std::move(posed)),
      tip(tip_name.empty() ? robot.model().end_effectors()[0] : robot.model().frame(tip_name)),
      conditioning_(Conditioning::unitless(robot.model(), tip,
                                           robot.model().mobility().freedoms >= 6 ? Axes::pose : Axes::position)),
      collisions_(robot.model()),
      haptics_(robot.model(), {.frame = tip}),
      has_dynamics_(
          std::ranges::any_of(robot.model().data().links, [](const Link& link) { return link.inertia.mass > 0; })) {
  robot.attach(nullptr);
  robot.options() = {.restarts = 0};  // A hand expects the robot to follow it, and never to jump.
}

std::string Posing::drag(const Target& target) {
  const ModelData& model = robot.model().data();
  if (pins_.contains(FrameId{model.part_index(target.frame)})) return "this link is pinned";
  std::vector<Target> targets{target};
  std::vector<Goal> pinned;
  for (const auto& [frame, pose] : pins_) {
    const Goal whole = goal_of(model, Target(pose).on(frame));
    targets.push_back(
        Target(pose).on(frame).only(loose_parameter(model, {&whole, 1}) < 0 ? Axes::pose : Axes::position));
    pinned.push_back(goal_of(model, targets.back()));
  }
  const Solution solution = robot.move(targets);
  if (solution) return "";
  std::vector<double> values(solution.values().begin(), solution.values().end());
  // The nearest pose shares the miss among all the targets, and a pin must have none of it.
  if (pinned.empty() || approach(robot.state().data(), pinned, values) < pin_cost) set_values(view_of(values));
  if (!pinned.empty()) return "the pinned links hold it back";
  return solution.error() < unseen_error * model.size ? "" : solution.reason();
}

std::string Posing::slide(const NamedValues& values) {
  const Solution solution = robot.actuate(values);
  pins_.clear();
  if (solution) return "";
  if (!robot.model().data().redundant) return solution.reason();
  // Redundant actuators cannot move one at a time, so the others give way.
  Held held = held_in_move(robot.model().data());
  std::vector<double> moved = robot.state().data().values;
  for (const auto& [name, value] : values) {
    held[robot.model().parameter(name)] = true;
    moved[robot.model().parameter(name)] = value;
  }
  Problem problem(robot.model().data(), held, {});
  problem.prepare(moved, {}, loop_gap);
  for (Block& block : problem.blocks) {
    std::vector<double> x(block.size());
    block.read(x);
    run_solver(*damped_solver(), block, x);
    block.write(x);
  }
  problem.measure_lengths(moved);
  NamedValues agreeing;
  for (const int actuator : robot.model().actuators())
    agreeing.emplace_back(robot.model().parameters()[actuator].name, moved[actuator]);
  return robot.actuate(agreeing).reason();
}

void Posing::toggle_pin(FrameId frame) {
  if (pins_.erase(frame) == 0) pins_.emplace(frame, robot.pose(frame));
}

std::string Posing::step_through(bool assemblies) {
  const Model& model = robot.model();
  const SolveOptions options{.restarts = 60};
  Solutions all = assemblies ? actuate_all(model, robot.state(), {}, options)
                             : move_all(model, robot.state(), Target(robot.pose(tip)).on(tip), options);
  if (!assemblies && all.solutions.size() < 2 && model.mobility().freedoms < 6) {
    all = move_all(model, robot.state(), Target(robot.pose(tip).position).on(tip), options);
  }
  if (all.solutions.size() < 2) return assemblies ? "no other assembly mode was found" : "no other solution was found";
  const auto remoteness = [&](const Solution& solution) {
    double sum = (solution.pose().position - robot.pose(assemblies ? FrameId::end_effector : tip).position).norm();
    for (const int i : model.actuators())
      sum += std::abs(nearest_turn(solution.values()[i] - robot.state().values()[i]));
    return sum;
  };
  const size_t next =
      (std::ranges::min_element(all.solutions, {}, remoteness) - all.solutions.begin() + 1) % all.solutions.size();
  set_values(all.solutions[next].values());
  pins_.clear();
  return fmt::format("{} {} of {}{}", assemblies ? "assembly mode" : "solution", next + 1, all.solutions.size(),
                     all.continuum ? " samples of a continuum" : "");
}

// The efforts that hold the robot still, for each parameter. Null if they are not known.
Json Posing::loads() {
  const Model& model = robot.model();
  std::vector<double> rest(model.actuators().size()), efforts(rest.size()), by_parameter(model.parameters().size());
  try {
    Eigen::Map<Eigen::VectorXd> out(efforts.data(), std::ssize(efforts));
    if (!has_dynamics_ || !actuator_efforts(model, robot.state(), view_of(rest), view_of(rest), out)) return nullptr;
  } catch (const Error&) {
    has_dynamics_ = false;  // Its inertias are not physical, which does not keep it from being posed.
    return nullptr;
  }
  for (size_t i = 0; i < efforts.size(); ++i) by_parameter[model.actuators()[i]] = efforts[i];
  return by_parameter;
}

Json Posing::readings() {
  Json links = Json::array(), contacts = Json::array(), pins = Json::array();
  for (const Rigidd& pose : robot.state().data().poses) links.push_back(pose_json(pose));
  for (const Contact& contact : collisions_.contacts(robot.state()))
    contacts.push_back(Json::array({contact.first, contact.second}));
  for (const auto& pin : pins_) pins.push_back(static_cast<int>(pin.first));
  const Margins margins = conditioning_.measure(robot.state());
  const HapticForce felt = haptics_.force(robot.state());
  return {{"links", links},
          {"values", robot.state().data().values},
          {"tip", static_cast<int>(tip)},
          {"position", point_json(from_eigen(robot.pose(tip).position))},
          {"pins", pins},
          {"contacts", contacts},
          {"margin", std::min(margins.serial, margins.parallel)},
          {"force", point_json(from_eigen(felt.force) * (1 / HapticOptions().strongest))},
          {"forceCause", felt.cause},
          {"loads", loads()}};
}

}  // namespace mperl::detail
