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
  Rigidd pose{};                         ///< of the geometry, on `link_a`
  const ComponentData* owner = nullptr;  ///< null for an obstacle
  bool is_default = false;               ///< a rod or a line, for a component that was given no shape

  [[nodiscard]] PlacedSolid placed(const std::vector<Rigidd>& links) const {
    return {links[link_a] * a, links[link_b] * b, radius, geometry.get(), geometry ? links[link_a] * pose : Rigidd{}};
  }
};

struct RobotSolids {
  /// The shapes that components were given, default ones for the rest, and last the obstacles.
  std::vector<Solid> solids;
  /// As `CollisionModel::left_out` gives it.
  std::vector<std::string> left_out;
};

RobotSolids solids_of(const Tree& tree);

}  // namespace mperl::detail
