#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <mperl/detail/geometry.hpp>
#include <numbers>

#include "support/constants.hpp"

namespace mperl::detail {

/// The squared angle below which a few terms of a series are better than the closed form.
inline constexpr double series_range2 = 1e-4;
/// What the sine or cosine of a rounded quarter turn is off by.
inline constexpr double quarter_turn_rounding = 4e-16;
/// Below this cosine of the pitch, only rounding would choose the yaw.
inline constexpr double gimbal_lock = 1e-15;

inline constexpr double whole_turn = 2 * std::numbers::pi;

/// `angle` plus the whole turns that bring it nearest to `reference`.
inline double nearest_turn(double angle, double reference = 0) {
  if (std::abs(angle - reference) <= std::numbers::pi) return angle;
  return angle - whole_turn * std::nearbyint((angle - reference) / whole_turn);
}

/// `std::atan2` of finite numbers, to a few units in the last place. Inlined, several of these run side by side.
inline double arc_tangent(double y, double x) {
  const double low = std::min(std::abs(x), std::abs(y)), high = std::max(std::abs(x), std::abs(y));
  const bool is_wide = low > 0.41421356237309503 * high;  // The tangent of π/8.
  const double t = is_wide ? (low - high) / (low + high) : low / std::max(high, std::numeric_limits<double>::min());
  const double u = t * t, u2 = u * u, u4 = u2 * u2;
  // (atan(t) − t) / t³, interpolated at Chebyshev's points.
  const double rest =
      (-0.3333333333333333 + u * 0.1999999999999552) + u2 * (-0.14285714284666542 + u * 0.11111111015256361) +
      u4 * ((-0.09090904578123901 + u * 0.07692183190826064) + u2 * (-0.06664511447381641 + u * 0.058581489127995406)) +
      u4 * u4 * ((-0.0508544973792629 + u * 0.03923165829518361) - u2 * 0.019176887118568);
  double angle = t + t * u * rest;
  if (is_wide) angle += whole_turn / 8;
  if (std::abs(y) > std::abs(x)) angle = whole_turn / 4 - angle;
  return std::copysign(x < 0 ? whole_turn / 2 - angle : angle, y);
}

/// I + a·[v]× + b·[v]×², the form of a rotation and of its Jacobians.
template <class T>
inline Mat3<T> skew_polynomial(const Vec3<T>& v, const T& a, const T& b) {
  const Vec3<T> s = v * a, w = v * b;
  const T xx = w.x * v.x, yy = w.y * v.y, zz = w.z * v.z, xy = w.x * v.y, xz = w.x * v.z, yz = w.y * v.z;
  return {
      {1.0 - yy - zz, xy + s.z, xz - s.y}, {xy - s.z, 1.0 - xx - zz, yz + s.x}, {xz + s.y, yz - s.x, 1.0 - xx - yy}};
}

/// The rotation of a rotation vector. It has no branch, so it can be traced: the tiny term keeps 0/0 away.
template <class T>
inline Mat3<T> rotation_of(const Vec3<T>& vector) {
  using std::cos, std::sin, std::sqrt;
  const T half = sqrt(dot(vector, vector) + tiny_square) * 0.5;
  const T ratio = sin(half) / half;
  return skew_polynomial<T>(vector, ratio * cos(half), ratio * ratio * 0.5);
}

/// The same for doubles. Up to a half turn, series in the squared angle need no root, sine or quotient.
inline Mat3d rotation_of(const Vec3d& vector) {
  const double u = dot(vector, vector) / 4, u2 = u * u, u4 = u2 * u2;
  if (!(u < 2.5)) [[unlikely]]
    return rotation_of<double>(vector);
  // The sum of (−u)^k / (2k + odd)!, which is the cosine of half the angle, or its sine over itself.
  const auto series = [&]<int odd>() {
    constexpr auto c = [] {
      std::array<double, 11> terms{1};
      for (int k = 1; k < 11; ++k) terms[k] = -terms[k - 1] / ((2 * k + odd - 1) * (2 * k + odd));
      return terms;
    }();
    return (c[0] + u * c[1]) + u2 * (c[2] + u * c[3]) +
           u4 * ((c[4] + u * c[5]) + u2 * (c[6] + u * c[7]) + u4 * ((c[8] + u * c[9]) + u2 * c[10]));
  };
  const double cosine = series.operator()<0>(), ratio = series.operator()<1>();
  return skew_polynomial(vector, ratio * cosine, ratio * ratio * 0.5);
}

/// The rotation vector, of length at most π. It is accurate near no turn and near a half turn.
inline Vec3d rotation_vector(const Mat3d& r) {
  const Vec3d sine_axis = Vec3d{r.y.z - r.z.y, r.z.x - r.x.z, r.x.y - r.y.x} * 0.5;
  const double cosine = (r.x.x + r.y.y + r.z.z - 1) * 0.5, sine2 = dot(sine_axis, sine_axis);
  if (cosine > 0 && sine2 < series_range2)
    return sine_axis * (1 + sine2 * (1.0 / 6 + sine2 * (3.0 / 40 + sine2 * 15.0 / 336)));
  const double sine = std::sqrt(sine2);
  if (cosine > -0.99) return sine_axis * (arc_tangent(sine, cosine) * (1 / sine));
  const int i = r.x.x >= r.y.y && r.x.x >= r.z.z ? 0 : r.y.y >= r.z.z ? 1 : 2;
  Vec3d axis = (r[i] + r.transposed()[i]) * 0.5;
  axis[i] -= cosine;
  return normalized(axis) * std::copysign(arc_tangent(sine, cosine), dot(axis, sine_axis));
}

/// Maps the rate of a rotation vector to angular velocity in the rotated frame.
inline Mat3d right_jacobian(const Vec3d& vector) {
  const double angle2 = dot(vector, vector), angle = std::sqrt(angle2);
  if (angle2 < series_range2) {
    return skew_polynomial(vector, angle2 * (1.0 / 24 - angle2 / 720) - 0.5, 1.0 / 6 - angle2 / 120);
  }
  return skew_polynomial(vector, (std::cos(angle) - 1) / angle2, (angle - std::sin(angle)) / (angle2 * angle));
}

/// Maps angular velocity in the fixed frame to the rate of a rotation vector. Its transpose takes the rotated frame.
inline Mat3d inverse_left_jacobian(const Vec3d& vector) {
  const double angle2 = dot(vector, vector), half = std::sqrt(angle2) / 2;
  return skew_polynomial(vector, -0.5,
                         angle2 < series_range2 ? 1.0 / 12 + angle2 / 720 : (1 - half / std::tan(half)) / angle2);
}

inline double angle_between(const Vec3d& a, const Vec3d& b) { return std::atan2(norm(cross(a, b)), dot(a, b)); }

/// A rotation that takes z to a unit vector. It is exact for the coordinate axes, so that traced code folds it.
inline Mat3d basis_about(const Vec3d& z) {
  const Vec3d hint = std::abs(z.z) >= std::max(std::abs(z.x), std::abs(z.y)) ? Vec3d{1, 0, 0}
                     : std::abs(z.x) >= std::abs(z.y)                        ? Vec3d{0, 1, 0}
                                                                             : Vec3d{0, 0, 1};
  const Vec3d x = normalized(hint - z * dot(hint, z));
  return {x, cross(z, x), z};
}

/// The smallest rotation that takes one unit vector to another.
inline Mat3d rotation_between(const Vec3d& from, const Vec3d& to) {
  const double cosine = dot(from, to);
  if (cosine > -0.9) return skew_polynomial(cross(from, to), 1.0, 1 / (1 + cosine));
  const Mat3d half_turn = skew_polynomial(basis_about(from).x, 0.0, 2.0);
  return skew_polynomial(cross(-from, to), 1.0, 1 / (1 - cosine)) * half_turn;
}

/// Rz(yaw)·Ry(pitch)·Rx(roll). Quarter turns are exact.
inline Mat3d rotation_of_angles(double roll, double pitch, double yaw) {
  const auto clean = [](double value, double angle) {
    return std::abs(angle) > 1 && std::abs(value) < quarter_turn_rounding ? 0.0 : value;
  };
  const double sr = clean(std::sin(roll), roll), cr = clean(std::cos(roll), roll), sp = clean(std::sin(pitch), pitch),
               cp = clean(std::cos(pitch), pitch), sy = clean(std::sin(yaw), yaw), cy = clean(std::cos(yaw), yaw);
  return {{cy * cp, sy * cp, -sp},
          {cy * sp * sr - sy * cr, sy * sp * sr + cy * cr, cp * sr},
          {cy * sp * cr + sy * sr, sy * sp * cr - cy * sr, cp * cr}};
}

/// Roll, pitch and yaw that give back the rotation, also at a pitch of ±90°.
inline Vec3d angles_of(const Mat3d& r) {
  const double level = std::hypot(r.x.x, r.x.y), yaw = level < gimbal_lock ? 0 : std::atan2(r.x.y, r.x.x);
  const double sy = std::sin(yaw), cy = std::cos(yaw);
  return {std::atan2(sy * r.z.x - cy * r.z.y, cy * r.y.y - sy * r.y.x) + 0.0, std::atan2(-r.x.z, level) + 0.0, yaw};
}

}  // namespace mperl::detail
