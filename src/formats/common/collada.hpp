#pragma once

#include <string_view>

namespace mperl::detail {

/// Throws if a node of a COLLADA file places something that is missing, is in another file, or is no mesh.
void require_whole_collada(std::string_view text);

}  // namespace mperl::detail
