#pragma once

#include <array>
#include <filesystem>
#include <vector>

#include "numeric/geometry.hpp"

namespace mperl::detail {

using Triangle = std::array<Vec3d, 3>;

/// Reads a binary or a text STL file.
std::vector<Triangle> read_stl(const std::filesystem::path& path);

}  // namespace mperl::detail
