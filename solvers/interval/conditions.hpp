#pragma once

#include "constraints/block.hpp"
#include "expression/tape.hpp"
#include "solvers/interval/interval.hpp"

namespace mperl::detail {

using Box = std::vector<Interval>;

/// Conditions that every answer of a block meets, as expressions. They need not be sufficient: they only exclude, and
/// answers are confirmed on the block itself. The variables are the block's unknowns, except that a ball is a unit
/// quaternion, whose rotation matrix is a polynomial.
struct Conditions {
  explicit Conditions(const Block& block);

  /// The block's unknowns at the middle of a box.
  [[nodiscard]] std::vector<double> unknowns_at(const Box& box) const;

  Box domain;
  /// Output i must lie in `ranges[i]`. A loop is written once for each place where it can be cut, since each way
  /// bounds other joints tightly.
  Tape all;
  Box ranges;
  /// The equations among them that Newton's method uses, and their derivatives, one variable after another.
  Tape equations, derivatives;
  Box equation_ranges;

 private:
  /// For each unknown; a ball's quaternion is w, x, y, z, and its first unknown has the entry -1 - (index of w).
  std::vector<int> variable_of_;
};

}  // namespace mperl::detail
