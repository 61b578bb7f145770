#pragma once

#include <mperl/detail/geometry.hpp>
#include <optional>
#include <string>
#include <vector>

#include "collision/bounds.hpp"
#include "support/constants.hpp"

namespace mperl::detail::scad {

// Everything in this folder is in millimetres.

inline constexpr double micron = 1e-3;         ///< no printer tells lengths apart that differ by less
inline constexpr double square_cosine = 1e-4;  ///< directions this near a right angle make one in print

struct Circle {
  double x = 0, y = 0, radius = 0;
};

/// A convex outline, extruded along the z axis of `pose`. These stand for what an OpenSCAD module draws, closely enough
/// to weigh a part, to find where it collides and to draw it, with no need of OpenSCAD.
struct Solid {
  static Solid web(const std::vector<Circle>& circles, double from, double to);
  static Solid rod(double diameter, double from, double to, double x = 0, double y = 0);
  static Solid block(const Vec3d& low, const Vec3d& high);

  /// Whether the point is inside by more than `margin`.
  [[nodiscard]] bool contains(const Vec3d& point, double margin = 0) const;
  [[nodiscard]] Bounds own_bounds() const;
  void extend(Bounds& bounds, const Rigidd& frame_from_world) const;
  /// Points just inside its edges, about `spacing` apart.
  void add_probes(double spacing, std::vector<Vec3d>& probes) const;

  /// Where a ray enters and leaves, and the outward normals there.
  struct Passage {
    double enter = -Bounds::far, leave = Bounds::far;
    Vec3d enter_normal, leave_normal;
  };
  [[nodiscard]] std::optional<Passage> passage(const Vec3d& origin, const Vec3d& direction) const;

  Rigidd pose;
  /// Anticlockwise, with z = 0, and the outward normal of the edge that starts at each.
  std::vector<Vec3d> corners, normals;
  double from = 0, to = 0;
  bool is_round = false;
};

/// A call of a module of the part library, placed in the world with the robot at home.
struct Feature {
  Rigidd pose;
  std::string call;
  std::vector<Solid> material, voids;
  /// The module is subtracted. Otherwise it is added, and `voids` are holes of its own.
  bool cuts = false;
};

/// Whether a point is more than `margin` inside the features' material, and that far from their voids.
bool is_inside(const std::vector<Feature>& features, const Vec3d& point, double margin = 0);

/// A frame with this z axis, whose x axis is as near to `x` as can be.
Rigidd frame_at(const Vec3d& origin, const Vec3d& z, const Vec3d& x);
/// The part of a vector that is square to a unit axis.
inline Vec3d across(const Vec3d& vector, const Vec3d& axis) { return vector - axis * dot(vector, axis); }
inline bool are_parallel(const Vec3d& a, const Vec3d& b) { return norm(cross(a, b)) < written_rounding; }

/// Numbers as OpenSCAD reads them, to a tenth of a micron.
std::string number(double value);
std::string list(const Vec3d& vector);
std::string list(const std::vector<Circle>& circles);
/// `at(…) `, or nothing for the identity.
std::string placement(const Rigidd& pose);

}  // namespace mperl::detail::scad
