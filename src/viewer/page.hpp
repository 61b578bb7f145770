#pragma once

#include <string_view>

namespace mperl::detail {

/// The whole page, with its style and script. Empty if the library was built without Node.js.
std::string_view viewer_page();

}  // namespace mperl::detail
