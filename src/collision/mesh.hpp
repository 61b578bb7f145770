#pragma once

#include <array>
#include <filesystem>
#include <mperl/detail/geometry.hpp>
#include <vector>

#include "collision/bounds.hpp"

namespace mperl::detail {

inline constexpr size_t max_mesh_bytes = size_t{128} << 20, max_triangles = 2'000'000;

using Triangle = std::array<Vec3d, 3>;

struct TriangleMesh {
  std::vector<Triangle> triangles;
  /// Red, green and blue for each triangle; or empty, if the file has no colours.
  std::vector<Vec3d> colours;
};

Bounds bounds_of(const std::vector<Triangle>& triangles);

/// By the file's extension, in lower case and without the dot: "stl", "obj" or "dae". Empty for any other.
std::string mesh_format(const std::filesystem::path& path);
/// Reads a mesh, and no other file. A DAE's unit and nodes are applied and its up axis is not, as in ROS.
TriangleMesh read_mesh(const std::filesystem::path& path);

/// Binary or text. Unlike Assimp's reader, it refuses a file that is cut short, and says where a fault is.
std::vector<Triangle> read_stl(const std::filesystem::path& path);

}  // namespace mperl::detail
