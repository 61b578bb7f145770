#pragma once

#include "kinematics/block.hpp"

namespace mperl::detail {

// The default solver, which the library also uses for its own searches. It is in solvers/damped.

/// Damped least squares from `x`. Says whether it reached the block's tolerance.
bool descend(Block& block, std::span<double> x);

const Solver& default_solver();

}  // namespace mperl::detail
