#pragma once

#include "search/search.hpp"

namespace mperl::detail {

/// Slides a search's answer along the motions that leave its goals met, as far as that serves `options.aim`.
void pursue_aim(StateData& state, KeptProblem& kept, Search& search, const SolveOptions& options);

}  // namespace mperl::detail
