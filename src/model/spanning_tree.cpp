#include "model/spanning_tree.hpp"

#include <algorithm>
#include <numeric>

#include "numeric/rotation.hpp"

namespace mperl::detail {
namespace {

class TreeGrower {
 public:
  TreeGrower(Tree& tree, const Linkage& linkage)
      : tree_(tree), linkage_(linkage), bodies_(linkage.crossings.size(), {-1}), used_(linkage.pairs.size()) {}

  void grow() {
    const std::vector<Rod> rods = find_rods(tree_, linkage_);
    std::vector<bool> inside_rod(bodies_.size());
    for (const Rod& rod : rods) {
      for (const Crossing crossing : rod.path) used_[crossing.pair] = true;
      for (size_t i = 1; i < rod.path.size(); ++i) inside_rod[linkage_.near_end(rod.path[i]).body] = true;
    }
    tree_.links.emplace_back();
    bodies_[0] = {0};
    spread_from(0);
    // What is left hangs on rods or cables. An effector's frame is preferred, since a target then sets it outright.
    const auto lift = [&](int part) {
      const int body = linkage_.outputs[part].body;
      if (bodies_[body].link < 0 && !inside_rod[body]) float_body(part, linkage_.outputs[part]);
    };
    for (const FrameId effector : tree_.end_effectors) lift(static_cast<int>(effector));
    for (int part = 0; part < std::ssize(tree_.parts); ++part) lift(part);
    for (const Rod& rod : rods) add_rod(rod);
    for (const Pair& pair : linkage_.pairs) {
      if (pair.is_cable) add_cable(pair);
    }
    for (size_t part = 0; part < tree_.parts.size(); ++part) {
      tree_.parts[part].input = placed(linkage_.inputs[part]);
      tree_.parts[part].output = placed(linkage_.outputs[part]);
    }
    number_depth_first();
  }

 private:
  [[nodiscard]] LinkFrame placed(const BodyFrame& frame) const {
    const LinkFrame& body = bodies_[frame.body];
    if (body.link < 0) throw tree_.system.data().origin.error("a cable's input must be joined to something");
    return {body.link, body.offset * frame.offset};
  }

  // Adds the pair's link. If the far body is in the tree already, this closes a loop. Says whether the body is new.
  bool cross_pair(Crossing crossing) {
    const LinkFrame near = placed(linkage_.near_end(crossing));
    Link link = linkage_.pairs[crossing.pair].joint;
    link.parent = near.link;
    link.placement = near.offset;
    if (crossing.from == 1) {
      link.ratio = -link.ratio;
      link.offset = -link.offset;
    }
    const int index = static_cast<int>(tree_.links.size());
    tree_.links.push_back(link);
    const BodyFrame& far = linkage_.far_end(crossing);
    if (bodies_[far.body].link >= 0) {
      tree_.closures.push_back({.a = {index}, .b = placed(far), .part = link.part});
      return false;
    }
    bodies_[far.body] = {index, far.offset.inverse()};
    return true;
  }

  // Breadth first, so that a loop is cut in its middle and both halves are short.
  void spread_from(int root) {
    std::vector<int> queue{root};
    for (size_t i = 0; i < queue.size(); ++i) {
      for (const Crossing crossing : linkage_.crossings[queue[i]]) {
        if (used_[crossing.pair] || linkage_.pairs[crossing.pair].is_cable) continue;
        used_[crossing.pair] = true;
        if (cross_pair(crossing)) queue.push_back(linkage_.far_end(crossing).body);
      }
    }
  }

  void float_body(int part, const BodyFrame& frame) {
    const int first = static_cast<int>(tree_.parameters.size());
    const bool name_is_free = std::ranges::all_of(tree_.parts[part].parameters, [](int index) { return index < 0; });
    for (const std::string_view axis : {"x", "y", "z", "rx", "ry", "rz"}) {
      const Parameter parameter{std::string(name_is_free ? "" : "world_").append(axis),
                                axis.size() == 1 ? Unit::metre : Unit::radian};
      Coordinate& coordinate = tree_.coordinates[declare_parameter(tree_, part, parameter, false)];
      coordinate.floating = true;
      coordinate.uses = 1;
      if (axis.size() == 2) coordinate.ball = first + 3;
    }
    Mat3d previous;
    for (int i = 0; i < 4; ++i) {
      const Mat3d basis = i < 3 ? basis_about(Mat3d{}[i]) : Mat3d{};
      tree_.links.push_back({.placement = {previous.transposed() * basis, {}},
                             .parent = i == 0 ? 0 : static_cast<int>(tree_.links.size()) - 1,
                             .motion = i < 3 ? Motion::prismatic : Motion::ball,
                             .parameter = first + i});
      previous = basis;
    }
    bodies_[frame.body] = {static_cast<int>(tree_.links.size()) - 1, frame.offset.inverse()};
    spread_from(frame.body);
  }

  Span& add_span(Span span, const BodyFrame& from, const BodyFrame& to) {
    const LinkFrame a = placed(from), b = placed(to);
    span.link_a = a.link;
    span.point_a = a.offset.position;
    span.link_b = b.link;
    span.point_b = b.offset.position;
    span.pulley_axis = a.offset.rotation.z;
    return tree_.spans.emplace_back(span);
  }

  void add_rod(const Rod& rod) {
    Span& span = add_span(rod.span, linkage_.near_end(rod.path.front()), linkage_.far_end(rod.path.back()));
    span.first_link = static_cast<int>(tree_.links.size());
    span.link_count = static_cast<int>(rod.path.size());
    span.closure = static_cast<int>(tree_.closures.size());
    for (const Crossing crossing : rod.path) cross_pair(crossing);
    tree_.closures.back().span = static_cast<int>(tree_.spans.size()) - 1;
  }

  void add_cable(const Pair& pair) {
    const Link& length = pair.joint;
    add_span({.parameter = length.parameter,
              .ratio = length.ratio,
              .offset = length.offset,
              .part = length.part,
              .pulley = tree_.parts[length.part].component.data().pulley},
             pair.ends[0], pair.ends[1]);
  }

  void number_depth_first() {
    const int count = static_cast<int>(tree_.links.size());
    std::vector<int> subtree(count, 1), number(count), next_child(count, 1);
    for (int i = count - 1; i > 0; --i) subtree[tree_.links[i].parent] += subtree[i];
    std::vector<Link> ordered(count);
    for (int i = 1; i < count; ++i) {
      const int parent = tree_.links[i].parent;
      number[i] = next_child[parent];
      next_child[parent] += subtree[i];
      next_child[i] = number[i] + 1;
      ordered[number[i]] = tree_.links[i];
      ordered[number[i]].parent = number[parent];
    }
    tree_.links = std::move(ordered);
    const auto renumber = [&](auto&... links) { ((links = number[links]), ...); };
    for (Part& part : tree_.parts) renumber(part.input.link, part.output.link);
    for (Closure& closure : tree_.closures) renumber(closure.a.link, closure.b.link);
    for (Span& span : tree_.spans) renumber(span.link_a, span.link_b, span.first_link);
  }

  Tree& tree_;
  const Linkage& linkage_;
  std::vector<LinkFrame> bodies_;
  std::vector<bool> used_;
};

}  // namespace

void grow_spanning_tree(Tree& tree, const Linkage& linkage) { TreeGrower(tree, linkage).grow(); }

}  // namespace mperl::detail
