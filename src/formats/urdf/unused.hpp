#pragma once

#include "formats/common/xml_file.hpp"

namespace mperl::detail {

/// Warns of all in a URDF that its reader did not use: one line for each kind, at the first place where it stands.
void warn_of_unused(const XmlFile& file);

}  // namespace mperl::detail
