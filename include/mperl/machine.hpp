#pragma once

#include <functional>
#include <memory>
#include <mperl/hardware_fault.hpp>
#include <mperl/plan.hpp>
#include <mperl/robot.hpp>

namespace mperl {

namespace detail {
class Clock;
struct MachineOnClock;
class Rig;
}  // namespace detail

struct MachineOptions {
  /// Makes every node virtual, and gives a stepper to each actuator that has no wiring.
  bool simulate = false;
  /// With only virtual nodes, time runs as fast as it can unless this is set.
  bool real_time = false;
  /// For the moves that the machine plans itself.
  PlanOptions plan{};
  /// Called during a move with the fraction that is done. Returning false stops every node. It must return within 30
  /// ms.
  std::function<bool(double)> progress{};
  /// The fraction of the error that each round of `hold` corrects, up to 1.
  double gain = 0.5;
  /// The error that `hold` leaves alone, in metres.
  double deadband = 1e-4;
};

/// A robot's motors and sensors, as its wiring describes them. Calls block until the motion is over. A fault stops
/// every node, throws a HardwareFault, and stays latched until `home` or `clear_faults`. One thread at a time may use
/// it.
class Machine final : public Hardware {
 public:
  /// Opens the buses and greets the nodes. Nothing moves. Virtual motors start homed.
  explicit Machine(const Model& model, const MachineOptions& options = {}) : Machine(model, options, nullptr) {}
  ~Machine() override;

  /// Clears faults, finds each motor's position, and goes home. A motor with neither an end stop nor an encoder, and
  /// whose position is unknown, is taken to be at home already.
  void home(State& state);
  void clear_faults();
  /// Cuts the motors' power, so that the robot can be moved by hand. It must then be homed.
  void release();

  /// Sets the state to what the nodes report: counted steps, corrected by any encoders, and the sensors' readings.
  void read(State& state) override;
  /// The same as a Solution, with each actuator at a whole count.
  Solution report(State& state);

  /// The options' `plan`, slowed down if a motor cannot reach its joint's speed.
  [[nodiscard]] const PlanOptions& plan_options() const;
  /// Plays a trajectory that starts where the robot is. False if `progress` stopped it.
  bool play(State& state, const Trajectory& trajectory);
  DriveResult drive(State& state, const State& goal) override;

  /// Turns the wheels for some seconds at the speeds that `commands` gives, in rad/s: for each base, its wheels in the
  /// order of their wiring, as `track` returns them. It is asked a few dozen times a second with the time, and an
  /// answer takes effect within 0.15 s. Speed and acceleration limits hold, but no path is checked. The bases are then
  /// taken to be where `state` has them. False if `progress` stopped it.
  bool steer(const State& state, double seconds,
             const std::function<std::vector<std::vector<double>>(double)>& commands);

  /// Keeps a frame on its target for some seconds, against bending and lost steps. Returns the last error, in metres.
  double hold(State& state, const Target& target, double seconds);

  /// The steps that an actuator's encoder has shown to be lost, in all.
  [[nodiscard]] double lost_steps(std::string_view actuator) const;

  /// Presses on the tip of a FlexBeam that has a virtual load cell, along its y. `noise` is a standard deviation, in
  /// newtons.
  void simulate_load(std::string_view beam, double newtons, double noise = 0);
  /// Makes a virtual stepper miss its next steps.
  void simulate_lost_steps(std::string_view actuator, int count);

 private:
  friend struct detail::MachineOnClock;
  Machine(const Model& model, const MachineOptions& options, detail::Clock* clock);

  double correct(State& state, const Target& target);

  Model model_;
  MachineOptions options_;
  std::unique_ptr<detail::Rig> rig_;
};

}  // namespace mperl
