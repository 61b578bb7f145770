#pragma once

#include <mperl/solve.hpp>
#include <mperl/wiring.hpp>
#include <vector>

namespace mperl {

// Lengths are in metres, and wheels are in their base's frame.

/// Three or more Swedish wheels evenly around a circle, the first on the x axis. Positive speeds turn the base left.
std::vector<Wheel> swedish_wheels(int count, double circle_radius, double wheel_radius);
/// Front left, front right, rear left and rear right. Positive speeds drive the base along its x axis.
std::vector<Wheel> mecanum_wheels(double wheelbase, double track, double wheel_radius);

/// A place on the ground plane in metres and radians, or its rate per second.
struct PlanarPose {
  double x = 0, y = 0, yaw = 0;
};

/// Each wheel's speed in rad/s, for a velocity of the base in its own frame.
std::vector<double> wheel_speeds(std::span<const Wheel> wheels, const PlanarPose& velocity);

struct TrackingOptions {
  double period = 0.02;            ///< seconds from one step to the next
  double speed = 0.2;              ///< the most that the effector is asked to move, in m/s
  double turn_rate = 0.5;          ///< and to turn, in rad/s
  double gain = 0.5;               ///< the fraction of each base's error that one period takes away, up to 1
  double wheel_speed = unbounded;  ///< rad/s; all wheels slow down together to keep it
  SolveOptions solve{};
};

struct TrackingStep {
  /// Where the robot should be after this step. If it is not solved, every speed is zero.
  Solution set_point;
  /// For each base: its velocity in its own frame, and its wheels' speeds in rad/s.
  std::vector<PlanarPose> velocities;
  std::vector<std::vector<double>> wheel_speeds;
};

/// The robot's OmniBase components, in the order that `track` uses.
std::vector<FrameId> mobile_bases(const Model& model);

/// One step of control for a robot on wheeled bases. It puts `state` at the assembly that best fits the bases' measured
/// world poses, and gives the commands for a small step from there toward `target`. `wheels` has a layout for each
/// base, or one for all.
TrackingStep track(const Model& model, State& state, std::span<const PlanarPose> measured, const Target& target,
                   std::span<const std::vector<Wheel>> wheels, const TrackingOptions& options = {});

}  // namespace mperl
