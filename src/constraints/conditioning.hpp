#pragma once

#include <mperl/detail/geometry.hpp>
#include <mperl/kinematics.hpp>
#include <vector>

#include "numeric/dense.hpp"

namespace mperl::detail {

/// Distances from the two kinds of singularity.
struct Margins {
  double serial = 0;    ///< the frame loses a freedom
  double parallel = 0;  ///< the frame moves with the motors locked
};

/// Measures the Jacobian from actuator rates to some axes of a frame's velocity. It holds scratch memory.
class Conditioning {
 public:
  /// In SI units, with angular velocities multiplied by `length`.
  Conditioning(const Model& model, FrameId frame, Axes axes, double length);
  /// Without units, so that one threshold suits robots of any size and gearing. The parallel margin counts every axis.
  /// The units may be those of another model, which differs only in its dimensions.
  static Conditioning unitless(const Model& model, FrameId frame, Axes axes, const Model* reference = nullptr);

  /// How many independent motions the frame has along the axes, away from singularities.
  [[nodiscard]] int rank() const { return rank_; }
  Margins measure(State& state);

  /// Of the last measurement: six rows, in SI units and world axes.
  [[nodiscard]] const Matrix& jacobian() const { return jacobian_; }
  /// The change of each actuator that counts as one.
  [[nodiscard]] const std::vector<double>& units() const { return units_; }

 private:
  void read_jacobian(State& state);
  std::span<const double> singular_values(unsigned axes, const Mat3d& rotation);

  Model model_;
  FrameId frame_;
  unsigned axes_, parallel_axes_;
  double linear_weight_ = 1, angular_weight_ = 1;
  std::vector<double> units_;
  std::vector<double> boosts_;  // Of each singular value, where a screw makes it small in every pose.
  int rank_ = 0;
  Matrix jacobian_, chosen_;
  Svd svd_;
};

/// A parallel robot that can turn its frame on the spot, and move it without turning. Given only a position, it is
/// better held level than left to tilt as the solver pleases.
bool should_hold_orientation(const Model& model, FrameId frame);

/// Throws for a robot that cannot be driven as described.
void require_drivable(const Model& model);

}  // namespace mperl::detail
