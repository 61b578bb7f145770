#pragma once

#include "search/search.hpp"

namespace mperl::detail {

/// Fills in the nearest pose and the reason, after a search that failed with `flaw`, which may be none. Says whether
/// that pose meets the goals after all, so that the search only failed to find it.
bool explain_move(StateData& state, std::span<const Goal> goals, const SolveOptions& options, const Flaw& flaw,
                  SolutionData& solution);
void explain_actuate(StateData& state, const SolveOptions& options, const Flaw& flaw, SolutionData& solution);

}  // namespace mperl::detail
