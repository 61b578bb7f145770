#pragma once

#include "model/tree.hpp"

namespace mperl::detail {

/// By how much, in all, a robot's fixed turns and axes just miss multiples of 15 degrees, in radians. A file that
/// writes 1.5708 for a right angle has 3.7e-6 for each.
double rounding_of_angles(const SystemData& system);

}  // namespace mperl::detail
