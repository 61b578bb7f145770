#pragma once

#include <algorithm>
#include <cmath>

#include "numeric/rotation.hpp"
#include "support/constants.hpp"

namespace mperl::detail {

/// How a body turns as its rotation vector v changes: ω = (I − a·[v]× + b·[v]×²)·v̇, in the body's own axes.
/// There is no branch, so it can be traced.
template <class T>
class BallMotion {
 public:
  explicit BallMotion(const Vec3<T>& vector) : vector_(vector) {
    using std::cos, std::max, std::min, std::sin, std::sqrt;
    const T angle2 = dot(vector, vector) + tiny_square;
    const T half = sqrt(angle2) * 0.5;
    const T ratio = sin(half) / half;
    const T sinc = ratio * cos(half);
    a_ = ratio * ratio * 0.5;
    a_derivative_ = (sinc - a_ * 2.0) / angle2;

    // The closed forms of b cancel near zero, so a series serves below the seam. `far` is 0 there and 1 above it;
    // within the narrow ramp both forms are right.
    const T far = min(max((angle2 - 0.01) * 1e3, T(0.0)), T(1.0));
    const T x = min(angle2, T(0.02));
    const T series = 1.0 / 6 - x * (1.0 / 120 - x * (1.0 / 5040 - x * (1.0 / 362880)));
    const T derivative_series = x * (1.0 / 1260 - x * (1.0 / 60480)) - 1.0 / 60;
    const T divisor = max(angle2, T(0.01));
    b_ = series + far * ((1.0 - sinc) / divisor - series);
    b_derivative_ = derivative_series + far * ((a_ - b_ * 3.0) / divisor - derivative_series);
  }

  [[nodiscard]] Mat3<T> spin_from_rate() const { return skew_polynomial<T>(vector_, -a_, b_); }

  /// The rate of ω while v̇ is steady.
  [[nodiscard]] Vec3<T> spin_change(const Vec3<T>& rate) const {
    const Vec3<T> across = cross(vector_, rate);
    return (cross(vector_, across) * b_derivative_ - across * a_derivative_) * dot(vector_, rate) +
           cross(rate, across) * b_;
  }

 private:
  Vec3<T> vector_;
  T a_, b_;
  T a_derivative_, b_derivative_;  // Their derivatives by the angle, over the angle.
};

}  // namespace mperl::detail
