#pragma once

#include <mperl/path.hpp>

#include "support/text.hpp"

namespace mperl::detail {

Path read_gcode(const Text& text, const PathFileOptions& options);

}  // namespace mperl::detail
