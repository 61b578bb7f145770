#include <mperl/machine.hpp>

#include "constraints/checker.hpp"
#include "constraints/conditioning.hpp"
#include "hardware/machine/rig.hpp"
#include "hardware/machine/steering.hpp"
#include "kinematics/state_data.hpp"
#include "motion/trajectory_data.hpp"
#include "numeric/eigen.hpp"
#include "support/constants.hpp"
#include "support/log.hpp"

namespace mperl {
namespace {

NamedValues named_actuators(const Model& model, const VectorView& values) {
  NamedValues named;
  for (const int index : model.actuators()) named.emplace_back(model.parameters()[index].name, values[index]);
  return named;
}

/// Takes the state to what the nodes report, in its assembly mode.
Solution read_state(const Model& model, detail::Rig& rig, State& state, bool whole_counts) {
  std::vector<double> before = detail::data_of(model, state).values, values = before;
  rig.read(values, whole_counts);
  const NamedValues actuators = named_actuators(model, detail::view_of(values));
  for (const int index : model.actuators()) values[index] = before[index];
  State trial = state;
  forward_kinematics(model, trial, detail::view_of(values));
  SolveOptions options;
  // Redundant motors can agree with each other only to within a count.
  if (model.data().redundant) options.tolerance += 4 * rig.resolution() * std::max(1.0, model.data().size);
  Solution solution = actuate(model, trial, actuators, options);
  if (!solution) throw HardwareFault("the robot", "the nodes' positions give no pose: " + solution.reason());
  rig.check_loop_sensors(trial.data().values);
  state = trial;
  return solution;
}

double distance_from(const Model& model, const State& state, const Target& target) {
  const detail::PoseError error = pose_error(model.data(), goal_of(model.data(), target), state.data().poses);
  return std::max(error.distance, error.angle * detail::angle_weight * model.data().size);
}

}  // namespace

Machine::Machine(const Model& model, const MachineOptions& options, detail::Clock* clock)
    : model_(model), options_(options) {
  detail::require_drivable(model);
  if (!(options.gain > 0 && options.gain <= 1)) throw Error("the gain must be above 0 and at most 1");
  if (detail::require_finite(options.deadband, "the deadband") < 0) throw Error("the deadband cannot be negative");
  detail::require_valid_options(options.plan);
  rig_ = std::make_unique<detail::Rig>(model, options.simulate, options.real_time, clock);
  options_.plan.pace = std::min(options.plan.pace, rig_->pace());
}

Machine::~Machine() = default;

const PlanOptions& Machine::plan_options() const { return options_.plan; }
void Machine::clear_faults() { rig_->network().clear_faults(); }
void Machine::release() { rig_->release(); }
void Machine::read(State& state) { read_state(model_, *rig_, state, false); }
Solution Machine::report(State& state) { return read_state(model_, *rig_, state, true); }

void Machine::home(State& state) {
  if (!rig_->find_positions([&](double) { return !options_.progress || options_.progress(0); })) {
    throw HardwareFault("the robot", "homing was stopped");
  }
  const State home(model_);
  state = home;
  read(state);
  if (const DriveResult driven = drive(state, home); !driven) {
    detail::log_warning("the robot's position is known, but it did not go on to its home: " + driven.reason);
  }
}

bool Machine::play(State& state, const Trajectory& trajectory) {
  const detail::TrajectoryData& data = trajectory.data();
  if (&data.model.data() != &model_.data()) throw Error("the trajectory was planned for another model");
  if (data.pace > rig_->pace())
    throw Error("the trajectory is too fast for the motors; plan it with the machine's plan_options()");
  forward_kinematics(model_, state, detail::view_of(data.first_values));
  read(state);
  for (const int index : model_.actuators()) {
    if (std::abs(state.values()[index] - data.first_values[index]) <= detail::default_tolerance) continue;
    throw Error("the trajectory does not start where " + model_.parameters()[index].name +
                " is; read the state, then plan");
  }
  const auto watcher = [&](double time) {
    return !options_.progress || options_.progress(time >= data.duration ? 1 : std::max(time, 0.0) / data.duration);
  };
  if (!rig_->play(trajectory, watcher)) return false;
  forward_kinematics(model_, state, trajectory.final_values());
  read(state);

  // Steps that an encoder shows to be lost are made up at once.
  const NamedValues wanted = named_actuators(model_, trajectory.final_values());
  if (named_actuators(model_, state.values()) == wanted) return true;
  const Plan rest = plan(model_, state, {Move::actuate(wanted)}, options_.plan);
  if (!rest) throw HardwareFault("the robot", "it lost steps, and cannot make them up: " + rest.reason);
  if (!rig_->play(*rest.trajectory, {})) return false;
  forward_kinematics(model_, state, rest.trajectory->final_values());
  read(state);
  return true;
}

// Even rates are the simplest way, but redundant actuators must agree all along, and a loop may lock on that way.
DriveResult Machine::drive(State& state, const State& goal) {
  const VectorView values = goal.values();
  Plan way = plan(model_, state, {Move::actuate(named_actuators(model_, values))}, options_.plan);
  if (!way && !model_.end_effectors().empty()) {
    const auto arrives = [&](const Plan& other) {
      return other && std::ranges::all_of(model_.actuators(), [&](int index) {
               return std::abs(other.trajectory->final_values()[index] - values[index]) < detail::written_rounding;
             });
    };
    const Target end = frame_pose(model_, goal);
    for (const Axes axes : {Axes::pose, Axes::position}) {
      Plan line = plan(model_, state, {Move::line(end.only(axes))}, options_.plan);
      if (!arrives(line)) continue;
      way = std::move(line);
      break;
    }
  }
  if (!way) return {"no safe way there was found: " + way.reason};
  if (!play(state, *way.trajectory)) throw HardwareFault("the robot", "it was stopped in mid-move");
  return {};
}

bool Machine::steer(const State& state, double seconds,
                    const std::function<std::vector<std::vector<double>>(double)>& commands) {
  const auto watcher = [&](double time) {
    return !options_.progress || options_.progress(time >= seconds ? 1 : std::max(time, 0.0) / seconds);
  };
  if (!steer_wheels(model_, *rig_, seconds, commands, watcher)) return false;
  rig_->place_bases(detail::data_of(model_, state).values);
  return true;
}

// Where bending puts the target just out of reach, the nearest pose is the best there is.
double Machine::correct(State& state, const Target& target) {
  read(state);
  const double error = distance_from(model_, state, target);
  if (error <= options_.deadband) return error;
  State goal = state;
  const Solution wanted = move(model_, goal, target, {.restarts = 0});
  if (!wanted) forward_kinematics(model_, goal, wanted.values());
  if (distance_from(model_, goal, target) > error - options_.deadband / 2) return error;

  const Pose now = frame_pose(model_, state, target.frame);
  Move step = Move::actuate(named_actuators(model_, goal.values()));
  for (auto& [name, value] : step.actuators)
    value = std::lerp(state.values()[model_.parameter(name)], value, options_.gain);
  if (model_.data().redundant) {
    const detail::Rigidd from = detail::from_pose(now), to = detail::from_pose(frame_pose(model_, goal, target.frame));
    const detail::Vec3d turn = detail::rotation_vector(to.rotation * from.rotation.transposed()) * options_.gain;
    const detail::Rigidd between{detail::rotation_of(turn) * from.rotation,
                                 from.position + (to.position - from.position) * options_.gain};
    step = Move::line(Target(detail::to_pose(between)).on(target.frame));
  }
  const Plan way = plan(model_, state, {step}, options_.plan);
  if (!way) return error;
  if (!play(state, *way.trajectory)) throw HardwareFault("the robot", "it was stopped in mid-move");
  return distance_from(model_, state, target);
}

double Machine::hold(State& state, const Target& target, double seconds) {
  detail::Network& network = rig_->network();
  const double end = network.clock().now() + detail::require_finite(seconds, "the time to hold");
  for (;;) {
    const double error = correct(state, target);
    if (network.clock().now() >= end || (options_.progress && !options_.progress(1))) return error;
    network.pause(0.01);
  }
}

double Machine::lost_steps(std::string_view actuator) const { return rig_->lost_steps(model_.parameter(actuator)); }

void Machine::simulate_load(std::string_view beam, double newtons, double noise) {
  rig_->set_load(model_.parameter(beam), detail::require_finite(newtons, "the load"),
                 detail::require_finite(noise, "the noise"));
}

void Machine::simulate_lost_steps(std::string_view actuator, int count) {
  rig_->lose_steps(model_.parameter(actuator), count);
}

}  // namespace mperl
