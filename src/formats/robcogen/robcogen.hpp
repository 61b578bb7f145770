#pragma once

#include "formats/common/imports.hpp"
#include "model/tree.hpp"

namespace mperl::detail {

System read_kindsl(const SharedText& text, Imports& imports);
/// Adds to `notes` what the format cannot hold.
std::string write_kindsl(const ModelData& model, std::vector<std::string>& notes);

}  // namespace mperl::detail
