#pragma once

#include <mperl/detail/geometry.hpp>

#include "numeric/simd.hpp"

namespace mperl::detail {

// A vector lives in the first three lanes. The fourth is zero.

inline Lanes in_lanes(const Vec3d& v) { return Lanes{v.x, v.y, v.z, 0}; }
inline Vec3d from_lanes(const Lanes& v) { return {v[0], v[1], v[2]}; }
inline Lanes rolled(const Lanes& v) { return Lanes{v[1], v[2], v[0], v[3]}; }

/// A pose that stays in vector registers along a chain.
struct LaneFrame {
  Lanes x, y, z, origin;

  static LaneFrame of(const Rigidd& pose) {
    return {in_lanes(pose.rotation.x), in_lanes(pose.rotation.y), in_lanes(pose.rotation.z), in_lanes(pose.position)};
  }

  /// Quicker than `of`, but the fourth lanes hold whatever lies beside each vector.
  static LaneFrame load(const Rigidd& pose) {
    LaneFrame frame;
    const auto* bytes = reinterpret_cast<const unsigned char*>(&pose);
    std::memcpy(&frame.x, bytes, sizeof x);
    std::memcpy(&frame.y, bytes + sizeof(Vec3d), sizeof y);
    std::memcpy(&frame.z, bytes + 2 * sizeof(Vec3d), sizeof z);
    frame.origin = in_lanes(pose.position);
    return frame;
  }

  [[nodiscard]] Lanes turn(const Vec3d& v) const { return x * v.x + y * v.y + z * v.z; }
  [[nodiscard]] LaneFrame operator*(const Mat3d& child) const {
    return {turn(child.x), turn(child.y), turn(child.z), origin};
  }
  [[nodiscard]] LaneFrame operator*(const Rigidd& child) const {
    return {turn(child.rotation.x), turn(child.rotation.y), turn(child.rotation.z), origin + turn(child.position)};
  }

  void turn_about_z(double sine, double cosine) {
    const Lanes turned = x * cosine + y * sine;
    y = y * cosine - x * sine;
    x = turned;
  }

  /// Each store's fourth lane is overwritten by the next.
  void store(Rigidd& pose) const {
    static_assert(sizeof(Rigidd) == 12 * sizeof(double));
    auto* bytes = reinterpret_cast<unsigned char*>(&pose);
    std::memcpy(bytes, &x, sizeof x);
    std::memcpy(bytes + sizeof(Vec3d), &y, sizeof y);
    std::memcpy(bytes + 2 * sizeof(Vec3d), &z, sizeof z);
    pose.position = from_lanes(origin);
  }
};

}  // namespace mperl::detail
