#pragma once

#include "constraints/block.hpp"

namespace mperl::detail {

/// Sets `structure`, and `planar_loop` if that is what the block is.
void find_structure(Block& block);

}  // namespace mperl::detail
