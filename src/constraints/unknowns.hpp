#pragma once

#include "constraints/block.hpp"
#include "support/random.hpp"

namespace mperl::detail {

/// Moves each angle by whole turns to where it is nearest to `reference` within its limits, and keeps rotation vectors
/// at most π long.
void take_nearest_turns(const Block& block, std::span<const double> reference, std::span<double> x);

/// No other answer is nearer than one this close, unless a singularity is as close.
inline constexpr double surely_nearest = 0.25;

/// Of two answers whose squared distances differ by less, the earlier found is taken, whatever the rounding.
inline constexpr double equally_near = 1e-7;

struct Separation {
  double squares = 0;  ///< the sum over the unknowns
  double largest = 0;
};
/// With `modulo_turns`, whole turns do not count. A ball counts by the angle between its two rotations.
Separation separation(const Block& block, std::span<const double> a, std::span<const double> b,
                      bool modulo_turns = false);

/// A random point within limits, where a descent is likely to succeed. Unknowns with no limits stay around `centre`.
void random_start(const Block& block, std::span<const double> centre, Random& random, std::span<double> x);

/// A small block has few answers to find, and a huge one, which is seldom stuck, would take minutes to fail.
inline int useful_restarts(const Block& block, int wanted) {
  const int size = block.size();
  return std::min(wanted, size <= 100 ? 16 * size * size : 40'000 / size);
}

}  // namespace mperl::detail
