#pragma once

#include "numeric/lane_frame.hpp"
#include "numeric/unrolled.hpp"

namespace mperl::detail {

/// A sum of outer products v·vᵀ, in vector registers. Each v has an upper half of three entries, and if Size is 6 a
/// lower one.
template <int Size>
class NormalEquations {
 public:
  void add(const Lanes& upper, const Lanes& lower) {
#pragma GCC unroll 3
    for (int k = 0; k < 3; ++k) {
      upper_[k] += upper * upper[k];
      if constexpr (Size == 6) {
        mixed_[k] += lower * upper[k];
        lower_[k] += lower * lower[k];
      }
    }
  }

  /// Solves in place, with `damping` added to the diagonal.
  void solve(double damping, Lanes& upper, Lanes& lower) const {
    double gram[6][6], vector[6] = {upper[0], upper[1], upper[2], lower[0], lower[1], lower[2]};
#pragma GCC unroll 3
    for (int k = 0; k < 3; ++k) {
#pragma GCC unroll 3
      for (int i = 0; i < 3; ++i) {
        gram[k][i] = i == k ? upper_[k][i] + damping : upper_[k][i];
        gram[k][3 + i] = mixed_[k][i];
        gram[3 + k][3 + i] = i == k ? lower_[k][i] + damping : lower_[k][i];
      }
    }
    solve_symmetric<Size>(gram, vector);
    upper = Lanes{vector[0], vector[1], vector[2], 0};
    lower = Lanes{vector[3], vector[4], vector[5], 0};
  }

 private:
  Lanes upper_[3] = {}, mixed_[3] = {}, lower_[3] = {};
};

}  // namespace mperl::detail
