#pragma once

#include "constraints/block.hpp"
#include "support/constants.hpp"

namespace mperl::detail {

/// For a platform, with its body at `pose`: calls `visit(row, residual, pull, moment)` for each leg. The
/// miss is the row's residual. It grows by `pull` for the body's velocity in the world, and by `moment` for its spin in
/// its own axes.
template <class Visit>
void for_each_leg(const Block& block, const Rigidd& pose, const Visit& visit) {
  const double weight = 1 / block.tree->size;
  int row = 0;
  for (const Distance& distance : block.distances) {
    const Span& span = distance.span;
    const bool ends_on_body = span.link_b >= block.first_moving;
    const Vec3d& seat = ends_on_body ? span.point_b : span.point_a;
    const Vec3d foot = ends_on_body ? block.poses[span.link_a] * span.point_a : block.poses[span.link_b] * span.point_b;
    const Vec3d leg = pose * seat - foot;
    const double length = std::sqrt(dot(leg, leg) + tiny);
    const Vec3d pull = leg * (weight / length);
    visit(row++, (length - std::abs(length_of(span, block.values.data()))) * weight, pull,
          cross(seat, transposed_times(pose.rotation, pull)));
  }
}

}  // namespace mperl::detail
