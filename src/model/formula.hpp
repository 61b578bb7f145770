#pragma once

#include <array>
#include <optional>

#include "expression/tape.hpp"

namespace mperl::detail {

/// The traced motion of a user-defined joint.
struct JointFormula {
  static constexpr int pose_outputs = 6;

  /// Outputs: x, y, z, roll, pitch, yaw, then the constraints.
  Tape values;
  /// The same outputs, followed by their derivatives by the first input, by the second, and so on.
  Tape with_derivatives;
  /// The entries of the pose that depend on no input.
  std::array<std::optional<double>, pose_outputs> constants;

  [[nodiscard]] int constraint_count() const { return values.output_count() - pose_outputs; }
  /// Whether adding `period` to an input leaves the pose and the constraints as they were, at sampled inputs.
  [[nodiscard]] bool repeats(int input, double period) const;
};

}  // namespace mperl::detail
