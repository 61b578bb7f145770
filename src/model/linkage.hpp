#pragma once

#include <array>
#include <vector>

#include "model/parts.hpp"

namespace mperl::detail {

/// A frame on a rigid body. Body 0 is the world.
struct BodyFrame {
  int body = 0;
  Rigidd offset;
};

/// An elementary joint, or a cable. A joint's two frames coincide at zero, with z along its axis.
struct Pair {
  std::array<BodyFrame, 2> ends;
  Link joint;  ///< how it moves from the first end to the second
  bool is_cable = false;
  bool in_loop = false;
};

/// A pair, and the end from which it is crossed.
struct Crossing {
  int pair = 0;
  int from = 0;
};

/// The second step of compiling: all that is rigid is folded into bodies, which only joints and cables connect.
struct Linkage {
  std::vector<Pair> pairs;
  /// For each body: the pairs that lead away from it, and the origins of the frames on it.
  std::vector<std::vector<Crossing>> crossings;
  std::vector<std::vector<Vec3d>> origins;
  /// For each part.
  std::vector<BodyFrame> inputs, outputs;

  [[nodiscard]] const BodyFrame& near_end(Crossing crossing) const { return pairs[crossing.pair].ends[crossing.from]; }
  [[nodiscard]] const BodyFrame& far_end(Crossing crossing) const {
    return pairs[crossing.pair].ends[1 - crossing.from];
  }
};

/// Also adds the tree's formulas, and counts the uses of its parameters.
Linkage build_linkage(Tree& tree, const PartsOfComponents& parts);

/// A leg that only keeps a distance: a ball or a universal joint, perhaps a slide along the leg, then a ball.
struct Rod {
  std::vector<Crossing> path;
  Span span;  ///< its length and direction
};

std::vector<Rod> find_rods(const Tree& tree, const Linkage& linkage);

}  // namespace mperl::detail
