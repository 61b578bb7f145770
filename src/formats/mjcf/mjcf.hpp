#pragma once

#include "model/tree.hpp"

namespace mperl::detail {

/// `file` is where the text will be. Adds to `notes` what the format cannot hold.
std::string write_mjcf(const ModelData& model, const std::filesystem::path& file, std::vector<std::string>& notes);

}  // namespace mperl::detail
