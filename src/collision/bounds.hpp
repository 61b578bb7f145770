#pragma once

#include <algorithm>
#include <mperl/detail/geometry.hpp>

namespace mperl::detail {

/// A box along the axes, which starts empty.
struct Bounds {
  static constexpr double far = 1e30;  // Finite, so that an empty box has a middle.
  Vec3d low{far, far, far}, high = -low;

  void include(const Vec3d& point, double margin = 0) {
    for (int axis = 0; axis < 3; ++axis) {
      low[axis] = std::min(low[axis], point[axis] - margin);
      high[axis] = std::max(high[axis], point[axis] + margin);
    }
  }
  [[nodiscard]] bool contains(const Vec3d& p) const {
    return p.x >= low.x && p.x <= high.x && p.y >= low.y && p.y <= high.y && p.z >= low.z && p.z <= high.z;
  }
  [[nodiscard]] Vec3d size() const { return high - low; }
  [[nodiscard]] Vec3d middle() const { return (high + low) * 0.5; }
};

}  // namespace mperl::detail
