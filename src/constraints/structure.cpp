#include "constraints/structure.hpp"

namespace mperl::detail {
namespace {

int moving_links(const Block& block) { return static_cast<int>(block.links.size()) - block.first_moving; }

bool is_plain_chain(const Block& block) {
  if (block.matches.size() != 1 || block.loop_rows > 0 || block.size() == 0) return false;
  const unsigned axes = block.matches[0].axes;
  if (axes != all_axes && axes != position_axes) return false;
  if (moving_links(block) != block.size() || std::ssize(block.twist_columns) != block.size()) return false;
  for (int i = 0; i < block.size(); ++i) {
    if (block.twist_columns[i] != i || block.links[block.first_moving + i].formula >= 0) return false;
  }
  return true;
}

// Whether every row is a straight leg of known length, from the last link to one that stands still.
bool stands_on_legs(const Block& block) {
  const int last = static_cast<int>(block.links.size()) - 1;
  return std::ssize(block.distances) == block.rows() && std::ranges::all_of(block.distances, [&](const Distance& leg) {
           const auto [inner, outer] = std::minmax(leg.span.link_a, leg.span.link_b);
           return !leg.is_free && leg.column < 0 && leg.span.pulley == 0 && inner < block.first_moving && outer == last;
         });
}

bool is_platform(const Block& block) {
  const Link& body = block.links.back();
  return block.size() == 6 && moving_links(block) == 4 && body.part < 0 && body.motion == Motion::ball &&
         stands_on_legs(block);
}

bool is_crank(const Block& block) {
  const Link& hinge = block.links.back();
  return block.size() == 1 && moving_links(block) == 1 && hinge.motion == Motion::revolute && hinge.formula < 0 &&
         std::abs(hinge.ratio) == 1 && block.unknowns[0].periodic && stands_on_legs(block);
}

}  // namespace

void find_structure(Block& block) {
  block.planar_loop = PlanarLoop::of(block);
  block.structure = block.planar_loop       ? Structure::planar_loop
                    : is_plain_chain(block) ? Structure::chain
                    : is_platform(block)    ? Structure::platform
                    : is_crank(block)       ? Structure::crank
                                            : Structure::general;
}

}  // namespace mperl::detail
