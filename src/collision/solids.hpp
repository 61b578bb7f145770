#pragma once

#include <string>
#include <vector>

#include "collision/narrow_phase.hpp"
#include "model/tree.hpp"

namespace mperl::detail {

inline constexpr size_t max_solids = 3000;

/// All within `radius` of the segment between two points, which may be on different links; or a geometry inside that.
struct Solid {
  enum class Role {
    part,
    cable,
    sketch,  ///< a guess at where material must be, good enough against obstacles but not against the robot itself
    obstacle,
  };

  std::string name;
  Role role = Role::part;
  int link_a = 0, link_b = 0;
  Vec3d a, b;
  double radius = 0;
  std::shared_ptr<const Geometry> geometry{};
  Rigidd pose{};  ///< of the geometry, on `link_a`
};

/// The shapes that components were given, default ones for the rest, and the obstacles.
std::vector<Solid> solids_of(const Tree& tree);

/// The pairs of solids that can move against each other and share no joint.
std::vector<std::pair<int, int>> pairs_to_check(const Tree& tree, const std::vector<Solid>& solids);

}  // namespace mperl::detail
