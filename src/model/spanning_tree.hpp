#pragma once

#include "model/linkage.hpp"

namespace mperl::detail {

/// The third step of compiling: fills in a tree's links, closures and spans, and places its parts.
void grow_spanning_tree(Tree& tree, const Linkage& linkage);

}  // namespace mperl::detail
