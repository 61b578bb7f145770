#pragma once

#include <mperl/detail/geometry.hpp>
#include <span>
#include <vector>

namespace mperl::detail {

/// The upper median.
double median_of(std::vector<double> values);

/// The median of each coordinate, and the median distance from there.
struct Cloud {
  explicit Cloud(std::span<const Vec3d> points);

  Vec3d centre;
  double radius = 0;
};

/// The rigid motion that best takes points to their partners, however large it is and though nearly half are wrong.
/// What the points leave open, as those on a line do, is not turned.
struct Registration {
  Registration(std::span<const Vec3d> from, std::span<const Vec3d> to);

  Rigidd motion;
  double median_residual = 0;
};

}  // namespace mperl::detail
