#pragma once

#include "constraints/block.hpp"

namespace mperl::detail {

/// Adds to each screw of the block the whole turns that lower the residual most. Says whether there were any.
bool add_whole_turns(Block& block, std::span<double> x);

/// A screw that turns the robot has a local minimum in every turn. `solve()` is local, works in `x` and says whether
/// it succeeded; this takes it from one turn to the right one.
template <class Solve>
bool solve_over_whole_turns(Block& block, std::span<double> x, const Solve& solve) {
  constexpr int most_jumps = 8;
  for (int jumps = 0; !solve(); ++jumps) {
    if (!block.has_screws || jumps == most_jumps || !add_whole_turns(block, x)) return false;
  }
  return true;
}

}  // namespace mperl::detail
