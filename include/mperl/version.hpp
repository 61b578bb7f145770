#pragma once

#include <string_view>

namespace mperl {

/// The library's version, as "major.minor.patch".
std::string_view version();

}  // namespace mperl
