#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "formats/robcogen/scanner.hpp"

namespace mperl::detail::robcogen {

/// Translate, then Rx·Ry·Rz: the reverse of URDF's order.
struct Placement {
  std::array<Quantity, 3> translation;
  std::array<Quantity, 3> rotation;
};

struct UserFrame {
  Name name;
  Placement placement;
};

struct LinkInertia {
  Quantity mass;
  std::array<Quantity, 3> centre;
  /// Ix, Iy, Iz, Ixy, Ixz, Iyz about the frame's origin, not the centre. Ixy is +Σ m·x·y, the negated tensor entry.
  std::array<Quantity, 6> moments;
  /// The user frame that all this is given in, or -1 for the link's own.
  int frame = -1;
};

struct Link {
  Name name;
  std::optional<LinkInertia> inertia;
  std::vector<UserFrame> frames;

  /// The joint to the parent, which moves about or along its z. The base has none.
  int parent = -1;
  Name joint;
  bool slides = false;
  Placement joint_placement;
};

/// A .kindsl file: a tree of links.
struct RobotFile {
  std::string name;
  bool floating = false;
  std::vector<Symbol> symbols;
  /// The base, then by `id`, which is the order of the joints in q. A parent may come after its child.
  std::vector<Link> links;
};

RobotFile parse_kindsl(const Text& text);

}  // namespace mperl::detail::robcogen
