#include "collision/narrow_phase.hpp"

#include <fcl/geometry/bvh/BVH_model.h>
#include <fcl/geometry/shape/box.h>
#include <fcl/geometry/shape/capsule.h>
#include <fcl/geometry/shape/cylinder.h>
#include <fcl/math/bv/OBBRSS.h>
#include <fcl/narrowphase/collision.h>
#include <fcl/narrowphase/distance.h>

#include <mutex>

#include "collision/shells.hpp"
#include "numeric/eigen.hpp"
#include "numeric/rotation.hpp"

namespace mperl::detail {
namespace {

/// A mesh that is ready for queries.
class MeshTrees {
 public:
  explicit MeshTrees(const std::vector<Triangle>& triangles) : triangles_(triangles), shells_(triangles) {
    const int count = static_cast<int>(triangles.size());
    boxes_.beginModel(count, 3 * count);
    for (const auto& [a, b, c] : triangles) boxes_.addTriangle(to_eigen(a), to_eigen(b), to_eigen(c));
    boxes_.endModel();
  }

  [[nodiscard]] const fcl::CollisionGeometryd* surface() const { return &boxes_; }
  [[nodiscard]] const std::vector<Vec3d>& witnesses() const { return shells_.witnesses(); }
  [[nodiscard]] bool contains(const Vec3d& point) const {
    return shells_.contain(point, triangles_,
                           [this](const Vec3d& origin, const Vec3d& direction) { return near_ray(origin, direction); });
  }

 private:
  [[nodiscard]] std::vector<int> near_ray(const Vec3d& origin, const Vec3d& direction) const {
    const double padding = 1e-9 * boxes_.getBV(0).bv.obb.extent.norm();  // The box of a flat face has no thickness.
    std::vector<int> found;
    for (std::vector<int> pending{0}; !pending.empty();) {
      const fcl::BVNode<fcl::OBBRSSd>& node = boxes_.getBV(pending.back());
      pending.pop_back();
      const fcl::OBBd& box = node.bv.obb;
      double enter = 0, leave = std::numeric_limits<double>::infinity();
      for (int axis = 0; axis < 3; ++axis) {
        const Vec3d normal{box.axis(0, axis), box.axis(1, axis), box.axis(2, axis)};
        const double rate = dot(normal, direction), centre = dot(normal, from_eigen(box.To) - origin) / rate,
                     half = (box.extent[axis] + padding) / std::abs(rate);
        enter = std::max(enter, centre - half);
        leave = std::min(leave, centre + half);
      }
      if (enter > leave) continue;
      if (node.isLeaf()) {
        found.push_back(node.primitiveId());
      } else {
        pending.insert(pending.end(), {node.leftChild(), node.rightChild()});
      }
    }
    return found;
  }

  const std::vector<Triangle>& triangles_;
  Shells shells_;
  fcl::BVHModel<fcl::OBBRSSd> boxes_;
};

}  // namespace

struct Geometry {
  /// A primitive, or the bounding box of a mesh.
  std::unique_ptr<const fcl::CollisionGeometryd> convex;
  Vec3d centre, half_sides;  ///< of that box
  std::vector<Triangle> triangles;

  [[nodiscard]] const MeshTrees& trees() const {
    std::call_once(once_, [this] { trees_ = std::make_unique<MeshTrees>(triangles); });
    return *trees_;
  }

 private:
  mutable std::once_flag once_;
  mutable std::unique_ptr<const MeshTrees> trees_;
};

namespace {

enum class MeshAs { bounding_box, surface };

bool is_mesh(const PlacedSolid& solid) { return solid.geometry && !solid.geometry->triangles.empty(); }
bool are_round(const PlacedSolid& one, const PlacedSolid& other) { return !one.geometry && !other.geometry; }

/// A placed solid as FCL takes it.
class FclSolid {
 public:
  FclSolid(const PlacedSolid& solid, MeshAs form) : capsule_(solid.radius, norm(solid.b - solid.a)), shape_(&capsule_) {
    Rigidd pose = solid.pose;
    if (!solid.geometry) {
      pose = {capsule_.lz > 0 ? basis_about(normalized(solid.b - solid.a)) : Mat3d{}, (solid.a + solid.b) * 0.5};
    } else if (is_mesh(solid) && form == MeshAs::surface) {
      shape_ = solid.geometry->trees().surface();
    } else {
      shape_ = solid.geometry->convex.get();
      pose.position = pose * solid.geometry->centre;
    }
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

bool fcl_touch(const PlacedSolid& one, const PlacedSolid& other, MeshAs form) {
  const FclSolid a(one, form), b(other, form);
  fcl::CollisionResultd result;
  return fcl::collide(a.shape(), a.transform(), b.shape(), b.transform(), fcl::CollisionRequestd(), result) > 0;
}

/// For solids that do not touch.
double fcl_distance(const PlacedSolid& one, const PlacedSolid& other, MeshAs form) {
  const FclSolid a(one, form), b(other, form);
  fcl::DistanceRequestd request;
  request.gjk_solver_type = fcl::GST_INDEP;
  // FCL stops when two support points are within the root of this. Its default of 1e-6 makes that a millimetre, and
  // gaps then come out too wide. Its other solver, libccd's, is often wrong for solids that stand square to each other.
  request.distance_tolerance = 1e-12;
  fcl::DistanceResultd result;
  return std::max(0.0, fcl::distance(a.shape(), a.transform(), b.shape(), b.transform(), request, result));
}

/// For solids whose surfaces do not cross, so that one point of each connected piece tells where all of it is.
bool is_inside(const PlacedSolid& inner, const PlacedSolid& outer) {
  if (!is_mesh(outer)) return false;  // FCL takes a primitive as solid.
  const Geometry& mesh = *outer.geometry;
  const Rigidd mesh_from_world = outer.pose.inverse();
  const auto is_enclosed = [&](const Vec3d& in_world) {
    const Vec3d point = mesh_from_world * in_world;
    for (int axis = 0; axis < 3; ++axis) {
      if (std::abs(point[axis] - mesh.centre[axis]) > mesh.half_sides[axis]) return false;
    }
    return mesh.trees().contains(point);
  };
  if (!is_mesh(inner)) return is_enclosed(inner.geometry ? inner.pose.position : inner.a);
  return std::ranges::any_of(inner.geometry->trees().witnesses(),
                             [&](const Vec3d& point) { return is_enclosed(inner.pose * point); });
}

double segment_distance(const Vec3d& a, const Vec3d& b, const Vec3d& c, const Vec3d& d) {
  const Vec3d u = b - a, v = d - c, w = a - c;
  const double uu = dot(u, u), uv = dot(u, v), vv = dot(v, v), uw = dot(u, w), vw = dot(v, w);
  const auto fraction = [](double part, double whole) { return whole > 0 ? std::clamp(part / whole, 0.0, 1.0) : 0.0; };
  const double t = fraction(uv * fraction(uv * vw - vv * uw, uu * vv - uv * uv) + vw, vv);
  return norm(w + u * fraction(uv * t - uw, uu) - v * t);
}

}  // namespace

std::shared_ptr<const Geometry> primitive_geometry(const Shape& shape) {
  auto geometry = std::make_shared<Geometry>();
  if (shape.kind == Shape::Kind::box) {
    geometry->convex = std::make_unique<fcl::Boxd>(shape.size[0], shape.size[1], shape.size[2]);
  } else {
    geometry->convex = std::make_unique<fcl::Cylinderd>(shape.size[0], shape.size[1]);
  }
  return geometry;
}

std::shared_ptr<const Geometry> mesh_geometry(std::vector<Triangle> triangles) {
  constexpr double box_margin = 1e-3;  // Of its diagonal: above the error of FCL's gaps, and a flat mesh's depth.
  const auto [low, high] = bounds_of(triangles);
  auto geometry = std::make_shared<Geometry>();
  geometry->centre = (low + high) * 0.5;
  geometry->half_sides = (high - low) * 0.5 + Vec3d{1, 1, 1} * (box_margin * norm(high - low));
  geometry->convex = std::make_unique<fcl::Boxd>(to_eigen(geometry->half_sides * 2.0));
  geometry->triangles = std::move(triangles);
  return geometry;
}

bool solids_touch(const PlacedSolid& one, const PlacedSolid& other) {
  if (!fcl_touch(one, other, MeshAs::bounding_box)) return false;
  if (!is_mesh(one) && !is_mesh(other)) return true;
  return fcl_touch(one, other, MeshAs::surface) || is_inside(one, other) || is_inside(other, one);
}

double solids_distance(const PlacedSolid& one, const PlacedSolid& other) {
  return solids_touch(one, other) ? 0 : fcl_distance(one, other, MeshAs::surface);
}

double outer_gap(const PlacedSolid& one, const PlacedSolid& other) {
  return segment_distance(one.a, one.b, other.a, other.b) - one.radius - other.radius;
}

double bounding_gap(const PlacedSolid& one, const PlacedSolid& other) {
  const double outer = std::max(0.0, outer_gap(one, other));
  if (are_round(one, other) || fcl_touch(one, other, MeshAs::bounding_box)) return outer;
  return std::max(outer, fcl_distance(one, other, MeshAs::bounding_box));
}

double exact_gap(const PlacedSolid& one, const PlacedSolid& other) {
  const double outer = std::max(0.0, outer_gap(one, other));
  return are_round(one, other) ? outer : std::max(outer, solids_distance(one, other));
}

bool in_contact(const PlacedSolid& one, const PlacedSolid& other) {
  return outer_gap(one, other) <= 0 && (are_round(one, other) || solids_touch(one, other));
}

}  // namespace mperl::detail
