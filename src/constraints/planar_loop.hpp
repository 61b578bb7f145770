#pragma once

#include <mperl/detail/geometry.hpp>
#include <optional>
#include <span>

namespace mperl::detail {

class Block;

/// The squared sine of an angle below which closed forms leave a triangle to the descent.
inline constexpr double flattest_triangle = 1e-6;

/// One loop of parallel hinges, in closed form. With three unknown hinges it is a triangle. With a target for a point
/// that two unknown hinges carry, those two are one triangle, and the loop's other three are a second.
class PlanarLoop {
 public:
  /// Gives nothing for a block of another kind.
  static std::optional<PlanarLoop> of(const Block& block);

  /// Moves `x` to the answer whose triangles bend as its own do. It is left as it is, and the result is false, if
  /// there is no such answer within limits, or if a triangle is nearly flat.
  bool solve(const Block& block, std::span<double> x) const;

  /// A point of the plane, or a turn, as a complex number.
  struct Point {
    double x = 0, y = 0;
  };

 private:
  static constexpr int most_hinges = 8;

  /// Round the loop: down side b to the base, then up side a. Positions are those with every hinge at zero.
  struct Hinge {
    Point centre;
    int parameter = 0;
    int column = -1;
    /// It turns what follows by rate · value + offset.
    double rate = 1, offset = 0;
  };
  class Solve;

  Hinge hinges_[most_hinges];
  int count_ = 0;
  int base_ = 0;  // The block's link that the loop stands on.
  Mat3d plane_;
  /// The hinges' turns must add up to this motion.
  double closing_angle_ = 0;
  Point closing_turn_, closing_shift_;
  int corners_[3] = {};
  /// The hinges that carry the target's point: from `first_carrier_`, in steps of `outward_`.
  int first_carrier_ = 0, carriers_ = 0, outward_ = 1, arms_[2] = {};
  Vec3d tool_;
};

}  // namespace mperl::detail
