#pragma once

#include <memory>
#include <mperl/path.hpp>
#include <mperl/solve.hpp>
#include <string>

namespace mperl {

namespace detail {
struct TrajectoryData;
}

/// The actuators' values over time, from rest to rest. It never changes, and a copy costs a pointer.
class Trajectory {
 public:
  explicit Trajectory(std::shared_ptr<const detail::TrajectoryData> data) : data_(std::move(data)) {}

  /// In seconds, as all times here are.
  [[nodiscard]] double duration() const;
  /// A value for each actuator. Before the start and after the end the robot rests.
  void sample(double time, VectorOut actuators) const;
  /// Samples this far apart, joined by straight lines, still keep to the plan's tolerance.
  [[nodiscard]] double sample_period() const;
  /// The whole configuration at the end.
  [[nodiscard]] SharedVector final_values() const;

  /// Columns `time` and one for each actuator, at even steps of at most `sample_period()`.
  [[nodiscard]] std::string csv() const;
  /// The frame's path, and each actuator's position and speed.
  [[nodiscard]] std::string svg() const;

  [[nodiscard]] const detail::TrajectoryData& data() const { return *data_; }

 private:
  std::shared_ptr<const detail::TrajectoryData> data_;
};

struct PlanOptions {
  /// How far the frame may stray from the path, in metres; a turn counts as the arc it makes at the robot's size.
  double tolerance = 5e-5;
  /// How far before a corner the path may start to round it, in metres. With zero it stops at each corner.
  double blend = 0;
  /// The least distance from singularity: a singular value of the Jacobian, or of its inverse, with lengths in units
  /// of the robot's size.
  double singularity_margin = 0.01;
  /// A fraction of the speed that the limits allow, up to 1.
  double pace = 1;
  bool check_collisions = true;
  /// The largest error of a point of the path, in metres or radians, by a robot that has too few freedoms to meet it
  /// exactly. By default it is what fits within `tolerance`; a larger one adds to that.
  std::optional<double> solve_tolerance{};
  /// As in SolveOptions.
  std::shared_ptr<const Solver> solver{};
  std::uint64_t seed = 1;
};

/// A trajectory, or where and why the path is refused.
struct Plan {
  enum class Refusal { none, unreachable, limit, singular, branch, cable, collision };

  std::optional<Trajectory> trajectory{};
  Refusal refusal = Refusal::none;
  std::string reason{};
  int move = -1;                                       ///< the index of the refused move
  Eigen::Vector3d position = Eigen::Vector3d::Zero();  ///< of the frame in the world, where it was refused
  /// How far, in radians, a robot with fewer than six freedoms leans from an even turn between two targets.
  double lean = 0;
  /// What the check for collisions did not see, as `CollisionModel::left_out` gives it.
  std::vector<std::string> left_out{};

  explicit operator bool() const { return trajectory.has_value(); }
};

/// Follows the path from `start` on one branch, checks all of it, and times it as fast as the actuators allow.
/// The limits of speed and acceleration hold on every joint, driven or not.
/// An actuator with no stated speed gets 1 rad/s or 0.1 m/s; with no stated acceleration it reaches its speed in 0.2 s.
Plan plan(const Model& model, const State& start, const Path& path, const PlanOptions& options = {});

}  // namespace mperl
