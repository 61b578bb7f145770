#include "numeric/simd.hpp"
#include "solvers/damped/damped.hpp"

namespace mperl::detail {

// Turned by t, the hinge gives a leg the squared length rest − 2·(along·cos t + across·sin t).
bool solve_crank(Block& block, std::span<double> x) {
  return vectorised([&] {
    const Link& hinge = block.links.back();
    const Rigidd joint = block.poses[hinge.parent] * hinge.placement;
    const double now = x[0] * hinge.ratio + hinge.offset;
    double angle = 0, sine = 0, cosine = 0;
    for (const Distance& distance : block.distances) {
      const Span& span = distance.span;
      const bool starts_on_crank = span.link_a >= block.first_moving;
      const Vec3d& pin = starts_on_crank ? span.point_a : span.point_b;
      const Vec3d foot = transposed_times(joint.rotation, (starts_on_crank ? block.poses[span.link_b] * span.point_b
                                                                           : block.poses[span.link_a] * span.point_a) -
                                                              joint.position);
      const double length = std::abs(length_of(span, block.values.data()));
      const double along = pin.x * foot.x + pin.y * foot.y, across = pin.x * foot.y - pin.y * foot.x;
      const double wanted = (dot(pin, pin) + dot(foot, foot) - length * length) / 2 - pin.z * foot.z;
      if (&distance == block.distances.data()) {
        const double reach2 = along * along + across * across;
        if (!(reach2 - wanted * wanted > flattest_triangle * reach2)) return false;
        // The two answers lie either side of the straight line. The nearer is on the side that the crank is on.
        const double side = nearest_turn(now - arc_tangent(across, along));
        const double aside = std::copysign(std::sqrt(reach2 - wanted * wanted), side);
        cosine = (along * wanted - across * aside) / reach2;
        sine = (across * wanted + along * aside) / reach2;
        angle = nearest_turn(arc_tangent(sine, cosine), now);
      }
      const double allowed = block.tolerance * block.tree->size * length / block.rows();
      if (!(std::abs(along * cosine + across * sine - wanted) <= allowed)) return false;
    }
    const double value = (angle - hinge.offset) * hinge.ratio;
    if (value < block.unknowns[0].low || value > block.unknowns[0].high) return false;
    x[0] = value;
    return true;
  });
}

}  // namespace mperl::detail
