#pragma once

// All that touches FCL is behind this header, since its own are slow to compile.

#include <memory>
#include <mperl/shape.hpp>

#include "collision/mesh.hpp"

namespace mperl::detail {

struct Geometry;

std::shared_ptr<const Geometry> primitive_geometry(const Shape& shape);
std::shared_ptr<const Geometry> mesh_geometry(const std::vector<Triangle>& triangles);

/// A solid in the world: all within `radius` of the segment from `a` to `b`, or else a geometry inside that.
struct PlacedSolid {
  Vec3d a, b;
  double radius = 0;
  const Geometry* geometry = nullptr;
  Rigidd pose;  ///< of the geometry
};

bool solids_touch(const PlacedSolid& one, const PlacedSolid& other);
/// Zero if they touch.
double solids_distance(const PlacedSolid& one, const PlacedSolid& other);

}  // namespace mperl::detail
