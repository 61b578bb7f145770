#pragma once

#include "formats/common/imports.hpp"

namespace mperl::detail {

System read_raff(const SharedText& text, Imports& imports);

}  // namespace mperl::detail
