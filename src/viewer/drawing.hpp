#pragma once

#include <mperl/detail/geometry.hpp>
#include <mperl/model.hpp>
#include <nlohmann/json.hpp>

#include "formats/json/solution_json.hpp"

namespace mperl::detail {

/// What the page needs to draw a model: shapes, rods, joints and frames, each on a link. Appends to `meshes` the files
/// that the shapes refer to by number.
Json drawing_of(const Model& model, std::vector<std::string>& meshes);

/// A mesh as single-precision numbers: the count of triangles, nine for each, and then three for each colour, if any.
std::string triangle_bytes(const std::string& file);

Json point_json(const Vec3d& point);
/// The three columns of the rotation, then the position.
Json pose_json(const Rigidd& pose);

}  // namespace mperl::detail
