#pragma once

#include <memory>
#include <string>
#include <vector>

#include "scad/layout/layout.hpp"

namespace mperl::detail::scad {

/// Two pieces that are in each other's way at some of the mechanism's samples.
struct Clash {
  int a = 0, b = 0;
  bool at_home = false;
  int poses = 0;
};

/// Tries points along the edges of each piece against the others. Faces may touch.
std::vector<Clash> find_clashes(const Layout& layout);

/// The layout, after trying the other ways of each decision that concerns a clash. The clashes that remain are added
/// to its problems, if they are at home, or else to its notes.
std::unique_ptr<Layout> best_layout(const Mechanism& mechanism, const PrintSettings& settings);

}  // namespace mperl::detail::scad
