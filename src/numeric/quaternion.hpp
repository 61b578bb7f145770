#pragma once

#include <mperl/detail/geometry.hpp>

namespace mperl::detail {

/// A rotation, over any scalar: the cosine of half its angle, and its axis times the sine.
template <class T>
struct Quaternion {
  T w{};
  Vec3<T> v{};

  Quaternion operator*(const Quaternion& b) const {
    return {w * b.w - v.x * b.v.x - v.y * b.v.y - v.z * b.v.z,
            {w * b.v.x + v.x * b.w + v.y * b.v.z - v.z * b.v.y, w * b.v.y + v.y * b.w + v.z * b.v.x - v.x * b.v.z,
             w * b.v.z + v.z * b.w + v.x * b.v.y - v.y * b.v.x}};
  }
  /// this·Rz, given the sine and cosine of half the angle.
  [[nodiscard]] Quaternion turned_about_z(const T& sine, const T& cosine) const {
    return {w * cosine - v.z * sine, {v.x * cosine + v.y * sine, v.y * cosine - v.x * sine, v.z * cosine + w * sine}};
  }
  [[nodiscard]] Vec3<T> rotated(const Vec3<T>& point) const {
    const Vec3<T> across = cross(v, point + point);
    return point + across * w + cross(v, across);
  }
  [[nodiscard]] Vec3<T> z_axis() const {
    const T x = v.x + v.x, y = v.y + v.y;
    return {x * v.z + y * w, y * v.z - x * w, 1.0F - x * v.x - y * v.y};
  }
};

/// By Shepperd's method, which divides by the largest of the four entries.
inline Quaternion<double> quaternion_of(const Mat3d& r) {
  const Vec3d skew{r.y.z - r.z.y, r.z.x - r.x.z, r.x.y - r.y.x};
  const double trace = r.x.x + r.y.y + r.z.z;
  const int i = r.x.x >= r.y.y && r.x.x >= r.z.z ? 0 : r.y.y >= r.z.z ? 1 : 2;
  Quaternion<double> scaled{1 + trace, skew};
  if (r[i][i] > trace) {
    scaled = {skew[i], r[i] + r.transposed()[i]};
    scaled.v[i] += 1 - trace;
  }
  const double scale = 0.5 / std::sqrt(r[i][i] > trace ? scaled.v[i] : scaled.w);
  return {scaled.w * scale, scaled.v * scale};
}

}  // namespace mperl::detail
