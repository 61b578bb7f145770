#pragma once

#include <mperl/collision.hpp>

#include "collision/solids.hpp"

namespace mperl::detail {

struct SolidPairs {
  /// By index, the lower first.
  std::vector<std::pair<int, int>> checked;
  std::vector<Exemption> exempt;
  /// Copies of obstacles, moved clear of what rests on them. Their indices follow those of the given solids.
  std::vector<Solid> added;
};

/// Sorts the pairs of solids that can move against each other into those to check and those that are exempt.
SolidPairs pairs_of(const ModelData& model, const std::vector<Solid>& solids);

}  // namespace mperl::detail
