#pragma once

#include <mperl/detail/geometry.hpp>
#include <mperl/plan.hpp>

#include "model/tree.hpp"
#include "motion/timing.hpp"

namespace mperl::detail {

/// A motion from rest to rest. The robot waits at its end until the next one starts.
struct Stroke {
  double start = 0;
  TimedSpline motion;
};

struct TrajectoryData {
  Model model;
  std::vector<double> first_values, final_values;
  std::vector<Stroke> strokes{};
  std::vector<Vec3d> positions{};  ///< of the frame, for drawing
  double pace = 1;
  double duration = 0;
  double sample_period = 0.01;
  /// By how much the robot, at best, misses points of the path: in metres, or as an arc at the robot's size.
  double largest_error = 0;
  double lean = 0;  ///< see Plan

  void sample(double time, std::span<double> actuators) const;
};

/// The limits that plans keep to, with the defaults filled in.
RateLimit rate_limit(const Tree& tree, int actuator);

void require_valid_options(const PlanOptions& options);

/// For a search with the plan's solver and seed.
SolveOptions solve_options(const PlanOptions& options);
/// For one short step along a path.
SolveOptions local_solve_options(const PlanOptions& options, const Tree& tree);

}  // namespace mperl::detail
