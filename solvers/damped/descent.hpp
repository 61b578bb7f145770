#pragma once

#include "constraints/block.hpp"

namespace mperl::detail {

// The default solver, which the library also uses for its own searches.

/// Damped least squares from `x`. Says whether it reached the block's tolerance.
bool descend(Block& block, std::span<double> x);

inline constexpr int longest_kernel_chain = 16;
/// The same method for a chain, in vector registers: a second copy, kept for its speed in benchmarks/kernels.cpp. It
/// gives up at once if the cost at `x` is over `farthest`.
bool descend_chain(const Block& block, std::span<double> x, double farthest = unbounded);

const Solver& default_solver();

}  // namespace mperl::detail
