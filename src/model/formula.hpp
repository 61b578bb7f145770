#pragma once

#include <array>
#include <optional>
#include <vector>

#include "expression/tape.hpp"

namespace mperl::detail {

/// The traced motion of a user-defined joint.
struct JointFormula {
  static constexpr int pose_outputs = 6;

  /// An input that stands for an entry of the pose, which is ratio · leader + offset.
  struct LinearOutput {
    int input = 0, leader = 0;
    double ratio = 1, offset = 0;
  };

  /// Outputs: x, y, z, roll, pitch, yaw, then the constraints.
  Tape values;
  /// The same outputs, followed by their derivatives by the first input, by the second, and so on.
  Tape with_derivatives;
  /// The entries of the pose that depend on no input.
  std::array<std::optional<double>, pose_outputs> constants;
  std::vector<LinearOutput> linear_outputs;
  /// Other inputs that stand for an entry of the pose are tied to it by so many constraints, which are the last.
  int output_constraints = 0;

  [[nodiscard]] int constraint_count() const { return values.output_count() - pose_outputs; }
  /// Whether any output depends on the input.
  [[nodiscard]] bool reads(int input) const;
  /// The largest magnitude of an output's derivative by an input, at sampled inputs.
  [[nodiscard]] double steepest(int output, int input) const;
  /// Whether adding `period` to an input leaves the pose and the constraints as they were, at sampled inputs.
  [[nodiscard]] bool repeats(int input, double period) const;
};

}  // namespace mperl::detail
