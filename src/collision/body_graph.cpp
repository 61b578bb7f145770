#include "collision/body_graph.hpp"

#include "numeric/disjoint_sets.hpp"

namespace mperl::detail {

BodyGraph::BodyGraph(const Tree& tree, const std::vector<Solid>& solids)
    : tree_(tree), neighbours_(tree.links.size()), is_solid_(tree.links.size()) {
  const int count = static_cast<int>(tree.links.size());
  DisjointSets sets(count);
  for (const Closure& closure : tree.closures) sets.unite(closure.a.link, closure.b.link);
  for (int link = 0; link < count; ++link) bodies_.push_back(sets.find(link));
  for (int link = 1; link < count; ++link) {
    const int part = tree.links[link].part, parent = tree.links[link].parent;
    if (part < 0 || tree.parts[part].component.data().kind == Kind::free) continue;  // Nothing holds such a body.
    neighbours_[body(link)].emplace_back(body(parent), link);
    neighbours_[body(parent)].emplace_back(body(link), link);
  }
  is_solid_[body(0)] = true;
  for (const Solid& solid : solids) {
    if (solid.role != Solid::Role::sketch) is_solid_[body(solid.link_a)] = is_solid_[body(solid.link_b)] = true;
  }
}

std::map<int, BodyGraph::Joining> BodyGraph::next_to(const Solid& solid) const {
  std::map<int, Joining> found{{body(solid.link_a), {}}, {body(solid.link_b), {}}};
  std::vector<int> queue{body(solid.link_a), body(solid.link_b)};
  for (size_t i = 0; i < queue.size(); ++i) {
    for (const auto& [to, link] : neighbours_[queue[i]]) {
      Joining joining = found[queue[i]];
      const int part = tree_.links[link].part;
      if (joining.part < 0) joining.part = part;
      // The copies of a joint that several branches enter are one pin.
      joining.is_direct = joining.is_direct && tree_.parts[part].component == tree_.parts[joining.part].component;
      joining.slides = joining.slides || tree_.links[link].motion == Motion::prismatic;
      if (found.emplace(to, joining).second && !is_solid_[to]) queue.push_back(to);
    }
  }
  return found;
}

}  // namespace mperl::detail
