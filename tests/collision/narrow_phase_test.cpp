// FCL's answers for every pair of kinds, against alternating projections, which find the gap between convex solids.

#include "collision/narrow_phase.hpp"

#include <gtest/gtest.h>

#include "numeric/eigen.hpp"
#include "numeric/rotation.hpp"
#include "support/random.hpp"

namespace mperl::detail {
namespace {

struct ConvexSolid {
  Shape::Kind kind;
  Vec3d half;  ///< A round solid has the radius `x`.
  Rigidd pose;
  std::shared_ptr<const Geometry> geometry{};

  [[nodiscard]] Vec3d nearest(const Vec3d& point, double shrink) const {
    const Vec3d p = pose.inverse() * point, h = half - Vec3d{shrink, shrink, shrink};
    const auto within = [](const Vec3d& v, double radius) { return norm(v) > radius ? v * (radius / norm(v)) : v; };
    const Vec3d on_axis{0, 0, kind == Shape::Kind::sphere ? 0 : std::clamp(p.z, -h.z, h.z)};
    if (kind == Shape::Kind::cylinder) return pose * (on_axis + within({p.x, p.y, 0}, h.x));
    if (!geometry) return pose * (on_axis + within(p - on_axis, h.x));
    return pose * Vec3d{std::clamp(p.x, -h.x, h.x), std::clamp(p.y, -h.y, h.y), on_axis.z};
  }

  [[nodiscard]] PlacedSolid placed() const {
    const Vec3d end{0, 0, kind == Shape::Kind::sphere ? 0 : half.z};
    return {pose * end, pose * -end, half.x, geometry.get(), pose};
  }
};

std::vector<Triangle> box_triangles(const Vec3d& half) {
  std::vector<Triangle> triangles(12);
  for (int face = 0; face < 12; ++face) {
    for (int corner = 0; corner < 3; ++corner) {
      const int axis = face / 4, round = (corner + 2 * (face % 2)) % 4, u = (axis + 1) % 3, v = (axis + 2) % 3;
      triangles[face][corner][axis] = face & 2 ? half[axis] : -half[axis];
      triangles[face][corner][u] = round == 1 || round == 2 ? half[u] : -half[u];
      triangles[face][corner][v] = round >= 2 ? half[v] : -half[v];
    }
  }
  return triangles;
}

// People place things square to each other, at round numbers, and those ties are what GJK finds hard.
ConvexSolid random_solid(Shape::Kind kind, double scale, bool square, Random& random) {
  const auto pick = [&](double low, double high, double step) {
    return square ? step * std::round(random.uniform(low, high) / step) : random.uniform(low, high);
  };
  const auto vector = [&](double low, double high, double step) {
    return Vec3d{pick(low, high, step), pick(low, high, step), pick(low, high, step)};
  };
  const Vec3d angles = vector(-pi, pi, pi / 2), half = vector(0.25, 1, 0.25) * scale;
  ConvexSolid solid{kind, half, {rotation_of_angles(angles.x, angles.y, angles.z), vector(-1.4, 1.4, 1) * scale}};
  if (kind == Shape::Kind::mesh) solid.geometry = mesh_geometry(box_triangles(half));
  if (kind == Shape::Kind::box) solid.geometry = primitive_geometry({kind, {}, to_eigen(half * 2)});
  if (kind == Shape::Kind::cylinder) solid.geometry = primitive_geometry({kind, {}, {half.x, 2 * half.z, 0}});
  return solid;
}

double gap_between(const ConvexSolid& one, const ConvexSolid& other, double shrink = 0) {
  Vec3d here = one.pose.position, there;
  for (int round = 0; round < 3000; ++round) {
    there = other.nearest(here, shrink);
    const Vec3d before = std::exchange(here, one.nearest(there, shrink));
    if (norm(here - before) < 1e-7 * one.half.x) break;
  }
  return norm(here - there);
}

TEST(NarrowPhase, AgreesWithProjectionsForEveryPairOfKindsAndAtEveryScale) {
  using enum Shape::Kind;
  Random random(1);
  for (const Shape::Kind first : {box, cylinder, mesh}) {
    for (const Shape::Kind second : {box, cylinder, mesh, sphere, capsule}) {
      int overestimates = 0, underestimates = 0, missed = 0;
      double worst = 0;
      for (int trial = 0; trial < 300; ++trial) {
        const double scale = std::array{1e-3, 0.05, 3.0}[trial % 3], slack = 5e-3 * scale;
        ConvexSolid one = random_solid(first, scale, trial % 2, random);
        ConvexSolid other = random_solid(second, scale, trial % 2, random);
        if (trial % 4 > 1) std::swap(one, other);
        const double gap = gap_between(one, other);
        if (gap > slack) {
          const double found = solids_distance(one.placed(), other.placed());
          overestimates += found > gap + slack;
          underestimates += found < gap - slack;
          worst = std::max(worst, std::abs(found - gap) / scale);
        } else if (gap_between(one, other, 4 * slack) < slack && !solids_touch(one.placed(), other.placed())) {
          // A mesh is a surface, so what is wholly inside does not touch it.
          const auto holds = [&](const ConvexSolid& shell, const ConvexSolid& inner) {
            for (int side = 0; side < 6; ++side) {
              const Vec3d far = shell.pose.rotation[side / 2] * (side % 2 ? 1e6 : -1e6) * scale;
              const Vec3d tip = inner.nearest(inner.pose.position + far, 0);
              if (norm(shell.nearest(tip, 0) - tip) > slack) return false;
            }
            return shell.kind == mesh;
          };
          missed += !holds(one, other) && !holds(other, one);
        }
      }
      EXPECT_EQ(overestimates + underestimates + missed, 0)
          << "kinds " << static_cast<int>(first) << " and " << static_cast<int>(second) << ": " << overestimates
          << " too far, " << underestimates << " too near, by up to " << worst << "; " << missed << " contacts missed";
    }
  }
}

}  // namespace
}  // namespace mperl::detail
