#pragma once

#include "kinematics/block.hpp"
#include "support/random.hpp"

namespace mperl::detail {

/// Moves each angle by whole turns to where it is nearest to `reference` within its limits, and keeps rotation vectors
/// at most π long.
void take_nearest_turns(const Block& block, std::span<const double> reference, std::span<double> x);

struct Separation {
  double squares = 0;  ///< the sum over the unknowns
  double largest = 0;
};
/// With `modulo_turns`, whole turns do not count. A ball counts by the angle between its two rotations.
Separation separation(const Block& block, std::span<const double> a, std::span<const double> b,
                      bool modulo_turns = false);

/// A random point within limits, where a descent is likely to succeed. Unknowns with no limits stay around `centre`.
void random_start(const Block& block, std::span<const double> centre, Random& random, std::span<double> x);

/// A small block has few answers to find, and a huge one, which is seldom stuck, would take minutes to fail.
inline int useful_restarts(const Block& block, int wanted) {
  const int size = block.size();
  return std::min(wanted, size <= 100 ? 16 * size * size : 40'000 / size);
}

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
