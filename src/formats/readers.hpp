#pragma once

#include "formats/language/imports.hpp"

namespace mperl::detail {

/// Reads a robot in the format that the text's name gives.
System read_robot(const SharedText& text, Imports& imports);

System read_raff(const SharedText& text, Imports& imports);
System read_urdf(const SharedText& text, Imports& imports);
System read_json(const SharedText& text, Imports& imports);
System read_kindsl(const SharedText& text, Imports& imports);

}  // namespace mperl::detail
