#include <algorithm>

#include "model/linkage.hpp"
#include "support/constants.hpp"

namespace mperl::detail {
namespace {

// A rod's one equation stands for its loop only if no more than rounding bends it.
constexpr double off_the_line = 1e-13;

class RodFinder {
 public:
  RodFinder(const Tree& tree, const Linkage& linkage) : tree_(tree), linkage_(linkage) {}

  // Follows a leg from its first swivel.
  [[nodiscard]] std::optional<Rod> rod_from(Crossing first) const {
    Rod rod{{first}, {}};
    if (!is_swivel(first)) return std::nullopt;
    const bool universal = joint(first).motion == Motion::revolute;
    if (universal && !(extend(rod) && is_swivel(rod.path[1]) && joint(rod.path[1]).part == joint(first).part)) {
      return std::nullopt;
    }
    // From here on, frames are given in that of the first swivel, with the slide at zero.
    Rigidd reached;
    std::vector<Vec3d> origins;
    const auto cross_body = [&] {
      const BodyFrame& entered = linkage_.far_end(rod.path.back());
      if (!extend(rod)) return false;
      const Rigidd body = reached * entered.offset.inverse();
      for (const Vec3d& origin : linkage_.origins[entered.body]) origins.push_back(body * origin);
      reached = body * linkage_.near_end(rod.path.back()).offset;
      return true;
    };
    if (!cross_body()) return std::nullopt;
    Span& span = rod.span;
    span.part = joint(first).part;
    span.offset = 0;
    if (const Link& slide = joint(rod.path.back()); slide.motion == Motion::prismatic) {
      if (slide.parameter < 0 || slide.ratio == 0) return std::nullopt;
      span.direction = reached.rotation.z * (rod.path.back().from == 0 ? 1.0 : -1.0);
      span.parameter = slide.parameter;
      span.ratio = slide.ratio;
      span.offset = slide.offset;
      span.part = slide.part;
      if (!cross_body()) return std::nullopt;
    } else {
      if (norm(reached.position) < default_tolerance) return std::nullopt;
      span.direction = normalized(reached.position);
    }
    if (!is_swivel(rod.path.back()) || joint(rod.path.back()).motion != Motion::ball) return std::nullopt;
    span.offset += dot(reached.position, span.direction);
    origins.push_back(reached.position);
    const auto is_on_line = [&](const Vec3d& point) { return norm(cross(point, span.direction)) < off_the_line; };
    if (!std::ranges::all_of(origins, is_on_line) || (universal && std::abs(span.direction.z) > off_the_line)) {
      return std::nullopt;
    }
    return rod;
  }

 private:
  [[nodiscard]] const Link& joint(Crossing crossing) const { return linkage_.pairs[crossing.pair].joint; }

  [[nodiscard]] bool is_swivel(Crossing crossing) const {
    const Pair& pair = linkage_.pairs[crossing.pair];
    const Kind kind = tree_.parts[pair.joint.part].component.data().kind;
    if (!pair.in_loop || (kind != Kind::spherical && kind != Kind::universal)) return false;
    const int parameter = pair.joint.parameter;
    const Coordinate& coordinate = tree_.coordinates[parameter];
    return tree_.parameters[parameter].role == Role::passive && coordinate.uses == 1 &&
           coordinate.part == pair.joint.part;
  }

  // Crosses the next body, if nothing but the leg is joined to it.
  bool extend(Rod& rod) const {
    const int body = linkage_.far_end(rod.path.back()).body;
    const std::vector<Crossing>& ways = linkage_.crossings[body];
    if (body == 0 || ways.size() != 2) return false;
    const Crossing next = ways[ways[0].pair == rod.path.back().pair ? 1 : 0];
    rod.path.push_back(next);
    return !linkage_.pairs[next.pair].is_cable;
  }

  const Tree& tree_;
  const Linkage& linkage_;
};

}  // namespace

std::vector<Rod> find_rods(const Tree& tree, const Linkage& linkage) {
  const RodFinder finder(tree, linkage);
  std::vector<bool> taken(linkage.pairs.size());
  std::vector<Rod> rods;
  for (const int from : {0, 1}) {
    for (int pair = 0; pair < std::ssize(taken); ++pair) {
      if (taken[pair]) continue;
      std::optional<Rod> rod = finder.rod_from({pair, from});
      if (!rod || std::ranges::any_of(rod->path, [&](Crossing crossing) -> bool { return taken[crossing.pair]; }))
        continue;
      for (const Crossing crossing : rod->path) taken[crossing.pair] = true;
      rods.push_back(std::move(*rod));
    }
  }
  return rods;
}

}  // namespace mperl::detail
