#include <fmt/core.h>

#include <mperl/agents.hpp>
#include <mperl/kinematics.hpp>

#include "numeric/eigen.hpp"
#include "search/search.hpp"
#include "solvers/damped/descent.hpp"
#include "support/constants.hpp"

namespace mperl {
namespace detail {
namespace {

double require_positive(double value, std::string_view what) {
  if (!(require_finite(value, what) > 0)) throw Error(fmt::format("{} must be above zero", what));
  return value;
}

Rigidd on_ground(const PlanarPose& pose) {
  require_finite(pose.x + pose.y + pose.yaw, "a base's pose");
  return {rotation_of_angles(0, 0, pose.yaw), {pose.x, pose.y, 0}};
}

// Noisy measurements do not quite close the loops. The passive joints fit them first, and then all joints give a
// little.
bool fit_to_bases(StateData& state, std::span<const FrameId> bases, std::span<const PlanarPose> measured) {
  auto& memory = state.scratch<SearchMemory>();
  const ModelData& model = memory.model;
  memory.trial = state.values;
  for (size_t i = 0; i < bases.size(); ++i) {
    const Part& base = model.parts[model.part_index(bases[i])];
    const Rigidd local = pose_of(base.input, state.poses).inverse() * on_ground(measured[i]);
    const double values[] = {local.position.x, local.position.y, angles_of(local.rotation).z};
    for (int k = 0; k < 3; ++k) {
      const int parameter = base.parameters[k];
      if (parameter >= 0)
        memory.trial[parameter] = k < 2 ? values[k] : nearest_turn(values[k], state.values[parameter]);
    }
  }
  bool closed = true;
  for (const bool bases_are_held : {true, false}) {
    Problem& problem = memory.problem_for(bases_are_held, {}).problem;
    problem.set_bounded(false);
    problem.prepare(memory.trial, {}, detail::default_tolerance);
    for (Block& block : problem.blocks) {
      const std::span<double> x(memory.x.data(), block.size());
      block.read(x);
      closed = (descend(block, x) || bases_are_held) && closed;
    }
    problem.complete(memory.trial, memory.poses, 0);
  }
  return closed;
}

Target step_toward(const Rigidd& now, const Goal& goal, const TrackingOptions& options) {
  Vec3d shift = goal.pose.position - now.position;
  Vec3d turn = -rotation_vector(goal.pose.rotation.transposed() * now.rotation);
  for (int i = 0; i < 3; ++i) {
    if (!(goal.axes >> i & 1)) shift[i] = 0;
    if (!(goal.axes >> (3 + i) & 1)) turn[i] = 0;
  }
  // The bases cover only `gain` of the way in one period.
  const double time = options.period / options.gain;
  const double fraction = std::min({1.0, options.speed * time / norm(shift), options.turn_rate * time / norm(turn)});
  const Rigidd next{goal.pose.rotation * rotation_of(turn * (fraction - 1)), now.position + shift * fraction};
  return Target(to_pose(next)).only(Axes{goal.axes}).on(FrameId{goal.part});
}

}  // namespace
}  // namespace detail

std::vector<Wheel> swedish_wheels(int count, double circle_radius, double wheel_radius) {
  if (count < 3 || count > 64) throw Error("a base has from 3 to 64 Swedish wheels");
  detail::require_positive(circle_radius, "the circle's radius");
  std::vector<Wheel> wheels;
  for (int i = 0; i < count; ++i) {
    const double angle = detail::whole_turn * i / count;
    wheels.push_back({circle_radius * std::cos(angle), circle_radius * std::sin(angle), angle + pi / 2,
                      detail::require_positive(wheel_radius, "a wheel's radius")});
  }
  return wheels;
}

std::vector<Wheel> mecanum_wheels(double wheelbase, double track, double wheel_radius) {
  const double x = detail::require_positive(wheelbase, "the wheelbase") / 2,
               y = detail::require_positive(track, "the track") / 2;
  const double radius = detail::require_positive(wheel_radius, "a wheel's radius");
  return {
      {x, y, 0, radius, -pi / 4}, {x, -y, 0, radius, pi / 4}, {-x, y, 0, radius, pi / 4}, {-x, -y, 0, radius, -pi / 4}};
}

std::vector<double> wheel_speeds(std::span<const Wheel> wheels, const PlanarPose& velocity) {
  std::vector<double> speeds;
  for (const Wheel& wheel : wheels) {
    if (std::abs(std::cos(wheel.roller)) < detail::no_motion)
      throw Error("a wheel whose rollers roll along its heading cannot drive");
    // The roller rolls freely across its axle, so the wheel supplies the motion along it.
    const double axle = wheel.heading + wheel.roller;
    const double along =
        (velocity.x - velocity.yaw * wheel.y) * std::cos(axle) + (velocity.y + velocity.yaw * wheel.x) * std::sin(axle);
    speeds.push_back(detail::require_finite(along, "a base's velocity, and each number of a wheel,") /
                     (detail::require_positive(wheel.radius, "a wheel's radius") * std::cos(wheel.roller)));
  }
  return speeds;
}

std::vector<FrameId> mobile_bases(const Model& model) {
  std::vector<FrameId> bases;
  for (int i = 0; i < std::ssize(model.data().parts); ++i) {
    if (model.data().parts[i].component.data().kind == detail::Kind::omni_base) bases.push_back(FrameId{i});
  }
  return bases;
}

TrackingStep track(const Model& model, State& state, std::span<const PlanarPose> measured, const Target& target,
                   std::span<const std::vector<Wheel>> wheels, const TrackingOptions& options) {
  const std::vector<FrameId> bases = mobile_bases(model);
  if (measured.size() != bases.size() || (wheels.size() != 1 && wheels.size() != bases.size())) {
    throw Error(fmt::format(
        "the robot has {} bases: give a measured pose for each, and a wheel layout for each or for all", bases.size()));
  }
  for (const double value : {options.period, options.speed, options.turn_rate, options.gain}) {
    detail::require_positive(value, "each of period, speed, turn_rate and gain");
  }
  if (options.gain > 1 || !(options.wheel_speed > 0))
    throw Error("the gain must be at most 1, and wheel_speed above zero");
  detail::StateData& data = detail::data_of(model, state);
  const detail::Goal goal = goal_of(model.data(), target);
  auto& memory = data.scratch<detail::SearchMemory>();

  TrackingStep step{Solution(nullptr), std::vector<PlanarPose>(bases.size()), {}};
  if (detail::fit_to_bases(data, bases, measured)) {
    forward_kinematics(model, state, detail::view_of(memory.trial));
    const std::vector<double> estimate = data.values;
    step.set_point =
        move(model, state, detail::step_toward(pose_of(model.data().frame(target.frame), data.poses), goal, options),
             options.solve);
    for (size_t i = 0; step.set_point && i < bases.size(); ++i) {
      const detail::Rigidd error =
          detail::on_ground(measured[i]).inverse() * pose_of(model.data().frame(bases[i]), data.poses);
      const double rate = options.gain / options.period;
      step.velocities[i] = {rate * error.position.x, rate * error.position.y, rate * angles_of(error.rotation).z};
    }
    forward_kinematics(model, state, detail::view_of(estimate));
  } else {
    auto failure = memory.solutions.take(model);
    failure->status = Status::not_found;
    failure->reason = "the measured poses of the bases fit no assembly of the robot";
    failure->describe(data.values, data.poses, {&goal, 1}, pose_error(model.data(), goal, data.poses).distance);
    step.set_point = Solution(std::move(failure));
  }
  double slowdown = 1;
  for (size_t i = 0; i < bases.size(); ++i) {
    for (const double speed : wheel_speeds(wheels[i % wheels.size()], step.velocities[i])) {
      slowdown = std::min(slowdown, options.wheel_speed / std::abs(speed));
    }
  }
  for (size_t i = 0; i < bases.size(); ++i) {
    PlanarPose& velocity = step.velocities[i];
    velocity = {velocity.x * slowdown, velocity.y * slowdown, velocity.yaw * slowdown};
    step.wheel_speeds.push_back(wheel_speeds(wheels[i % wheels.size()], velocity));
  }
  return step;
}

}  // namespace mperl
