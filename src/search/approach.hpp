#pragma once

#include "search/search.hpp"

namespace mperl::detail {

enum class Limits { kept, ignored };

/// Moves `values`, an assembled configuration, as near to the goals as its loops and its assembly mode allow, and
/// perhaps its limits and cables. Positions come before orientations. Returns the weighted squared residual.
double approach(StateData& state, std::span<const Goal> goals, std::span<double> values, Limits limits = Limits::kept);

}  // namespace mperl::detail
