#pragma once

#include <mperl/path.hpp>

#include "support/text.hpp"

namespace mperl::detail {

/// By its extension.
bool is_gcode_file(const std::filesystem::path& file);

Path read_gcode(const Text& text, const PathFileOptions& options);

}  // namespace mperl::detail
