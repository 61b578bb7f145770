#pragma once

#include "formats/common/imports.hpp"

namespace mperl::detail {

/// Reads a robot in the format that the text's name gives.
System read_robot(const SharedText& text, Imports& imports);

}  // namespace mperl::detail
