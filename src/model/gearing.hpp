#pragma once

#include "model/tree.hpp"

namespace mperl::detail {

/// Gives a larger unit to each coordinate that is geared down, such as the motor of a lead screw, so that a solver
/// sees hundreds of turns as one ordinary step. Marks those that turn the robot itself as well.
void scale_geared_coordinates(Tree& tree);

}  // namespace mperl::detail
