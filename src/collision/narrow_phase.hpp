#pragma once

// All that touches FCL is behind this header, since its own are slow to compile.

#include <memory>
#include <mperl/shape.hpp>

#include "collision/mesh.hpp"

namespace mperl::detail {

struct Geometry;

std::shared_ptr<const Geometry> primitive_geometry(const Shape& shape);
/// Its trees are built on first use, since that is slow and many meshes never come near anything.
std::shared_ptr<const Geometry> mesh_geometry(std::vector<Triangle> triangles);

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

// Gaps that are ever tighter and dearer. None is wider than the true one.

/// Between the enclosing capsules; negative if they overlap.
double outer_gap(const PlacedSolid& one, const PlacedSolid& other);
/// With each mesh taken as its bounding box.
double bounding_gap(const PlacedSolid& one, const PlacedSolid& other);
double exact_gap(const PlacedSolid& one, const PlacedSolid& other);
bool in_contact(const PlacedSolid& one, const PlacedSolid& other);

}  // namespace mperl::detail
