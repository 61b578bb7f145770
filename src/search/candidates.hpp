#pragma once

#include "constraints/unknowns.hpp"

namespace mperl::detail {

/// The distinct answers of one block, nearest first.
class Candidates {
 public:
  static constexpr int capacity = 12;

  /// Forgets all answers. Distances are from the block's configuration as it is now.
  void reset(const Block& block);
  /// Answers closer together than `resolution` are one.
  void add(const Block& block, std::span<double> x, double resolution);

  [[nodiscard]] int size() const { return static_cast<int>(separations_.size()); }
  [[nodiscard]] std::span<const double> operator[](int i) const {
    return {answers_.data() + i * start_.size(), start_.size()};
  }
  [[nodiscard]] const Separation& distance(int i) const { return separations_[i]; }
  [[nodiscard]] std::span<const double> start() const { return start_; }

 private:
  std::vector<double> start_, answers_;
  std::vector<Separation> separations_;
};

/// Runs a solver on a block, from and into `x`. A value that is not finite counts as no answer.
Solver::Outcome run_solver(const Solver& solver, Block& block, std::span<double> x);

}  // namespace mperl::detail
