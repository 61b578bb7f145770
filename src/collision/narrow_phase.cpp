#include "collision/narrow_phase.hpp"

#include <fcl/geometry/bvh/BVH_model.h>
#include <fcl/geometry/shape/box.h>
#include <fcl/geometry/shape/capsule.h>
#include <fcl/geometry/shape/cylinder.h>
#include <fcl/math/bv/OBBRSS.h>
#include <fcl/narrowphase/collision.h>
#include <fcl/narrowphase/distance.h>

#include "numeric/eigen.hpp"
#include "numeric/rotation.hpp"

namespace mperl::detail {

struct Geometry {
  std::unique_ptr<const fcl::CollisionGeometryd> shape;
};

namespace {

/// A placed solid as FCL takes it.
class FclSolid {
 public:
  explicit FclSolid(const PlacedSolid& solid)
      : capsule_(solid.radius, norm(solid.b - solid.a)),
        shape_(solid.geometry ? solid.geometry->shape.get() : &capsule_) {
    Rigidd pose = solid.pose;
    if (!solid.geometry)
      pose = {capsule_.lz > 0 ? basis_about(normalized(solid.b - solid.a)) : Mat3d{}, (solid.a + solid.b) * 0.5};
    transform_.setIdentity();
    transform_.linear() = to_eigen(pose.rotation);
    transform_.translation() = to_eigen(pose.position);
  }

  [[nodiscard]] const fcl::CollisionGeometryd* shape() const { return shape_; }
  [[nodiscard]] const fcl::Transform3d& transform() const { return transform_; }

 private:
  fcl::Capsuled capsule_;
  const fcl::CollisionGeometryd* shape_;
  fcl::Transform3d transform_;
};

}  // namespace

std::shared_ptr<const Geometry> primitive_geometry(const Shape& shape) {
  auto geometry = std::make_shared<Geometry>();
  if (shape.kind == Shape::Kind::box) {
    geometry->shape = std::make_unique<fcl::Boxd>(shape.size[0], shape.size[1], shape.size[2]);
  } else {
    geometry->shape = std::make_unique<fcl::Cylinderd>(shape.size[0], shape.size[1]);
  }
  return geometry;
}

std::shared_ptr<const Geometry> mesh_geometry(const std::vector<Triangle>& triangles) {
  auto mesh = std::make_unique<fcl::BVHModel<fcl::OBBRSSd>>();
  const int count = static_cast<int>(triangles.size());
  mesh->beginModel(count, 3 * count);
  for (const auto& [a, b, c] : triangles) mesh->addTriangle(to_eigen(a), to_eigen(b), to_eigen(c));
  mesh->endModel();
  return std::make_shared<Geometry>(Geometry{std::move(mesh)});
}

bool solids_touch(const PlacedSolid& one, const PlacedSolid& other) {
  const FclSolid a(one), b(other);
  fcl::CollisionResultd result;
  return fcl::collide(a.shape(), a.transform(), b.shape(), b.transform(), fcl::CollisionRequestd(), result) > 0;
}

double solids_distance(const PlacedSolid& one, const PlacedSolid& other) {
  if (solids_touch(one, other)) return 0;
  const FclSolid a(one), b(other);
  fcl::DistanceRequestd request;
  request.gjk_solver_type = fcl::GST_INDEP;
  // FCL stops when two support points are within the root of this. Its default of 1e-6 makes that a millimetre, and
  // gaps then come out too wide. Its other solver, libccd's, is often wrong for solids that stand square to each other.
  request.distance_tolerance = 1e-12;
  fcl::DistanceResultd result;
  return std::max(0.0, fcl::distance(a.shape(), a.transform(), b.shape(), b.transform(), request, result));
}

}  // namespace mperl::detail
