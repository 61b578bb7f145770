#pragma once

#include "solvers/damped/descent.hpp"
#include "support/constants.hpp"

namespace mperl::detail {

/// Below this cost, an overshoot is taken to come from a singularity near an answer.
inline constexpr double cost_near_answer = 1e-3;

/// The rules of one descent, which the general solver and the chain kernel share.
class Descent {
 public:
  /// Damping that falls with the error is cautious far away and ends in Newton's method (Chan and Lawrence, 1988).
  static double damping(double cost) { return 0.05 * cost + newton_damping; }

  /// Every step is taken, so a descent ends when a few in a row bring no real gain.
  bool goes_on(double cost) {
    // Near a singularity a small error gives a long step, and the way back from that overshoot is no stall.
    const bool recovers = cost < 0.5 * last_ && best_ < cost_near_answer && ++recoveries_ < 12;
    idle_ = cost < 0.81 * best_ ? 0 : recovers ? idle_ : idle_ + 1;
    best_ = std::min(best_, cost);
    last_ = cost;
    return idle_ < 3 && std::isfinite(cost);
  }

 private:
  double best_ = unbounded, last_ = unbounded;
  int idle_ = 0, recoveries_ = 0;
};

/// `descend` by general code, whatever the block.
bool descend_in_general(Block& block, std::span<double> x);

/// The first or the nearest answer of a chain that `MultiStart` suits. Says whether there is one.
bool search_chain(Equations& equations, std::span<double> x, const Solver::Restarts& restarts);

// Quicker ways for blocks of these structures. Where they fail, they leave `x` as it was.

/// The same method, with the body's turns taken in its own axes. Kept for its speed in benchmarks/kernels.cpp.
bool descend_platform(Block& block, std::span<double> x);
/// The nearer of the two answers, in closed form.
bool solve_crank(Block& block, std::span<double> x);

}  // namespace mperl::detail
