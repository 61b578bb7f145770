#pragma once

#include "kinematics/block.hpp"

namespace mperl::detail {

// The default solver, which the library also uses for its own searches. It is in solvers/damped.

/// Damped least squares from `x`. Says whether it reached the block's tolerance.
bool descend(Block& block, std::span<double> x);

/// The same method for a chain, in vector registers. It gives up at once if the cost at `x` is over
/// `farthest`.
inline constexpr int longest_kernel_chain = 16;
bool descend_chain(const Block& block, std::span<double> x, double farthest = unbounded);

/// The squared sine of an angle below which closed forms leave a triangle to the descent.
inline constexpr double flattest_triangle = 1e-6;

const Solver& default_solver();

}  // namespace mperl::detail
