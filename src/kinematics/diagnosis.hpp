#pragma once

#include "kinematics/search.hpp"

namespace mperl::detail {

/// Moves `values`, an assembled configuration, as near to the goals as limits, loops and its assembly mode allow.
/// Positions come before orientations. Returns the weighted squared miss that is left.
double approach(StateData& state, std::span<const Goal> goals, std::span<double> values);

/// Fills in the nearest pose and the reason, after a search that failed with `flaw`, which may be none.
void explain_move(StateData& state, std::span<const Goal> goals, const SolveOptions& options, const Flaw& flaw,
                  SolutionData& solution);
void explain_actuate(StateData& state, const SolveOptions& options, const Flaw& flaw, SolutionData& solution);

}  // namespace mperl::detail
