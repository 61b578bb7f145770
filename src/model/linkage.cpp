#include "model/linkage.hpp"

#include <fmt/core.h>

#include "model/formula.hpp"
#include "numeric/rotation.hpp"
#include "support/constants.hpp"

namespace mperl::detail {
namespace {

constexpr Vec3d along_x{1, 0, 0}, along_y{0, 1, 0}, along_z{0, 0, 1};

// Frames are nodes, joined by welds and pairs. Node 0 is the world.
class LinkageBuilder {
 public:
  LinkageBuilder(Tree& tree, const PartsOfComponents& parts) : tree_(tree), parts_(parts), welds_(1) {
    for (int i = 0; i < std::ssize(tree.parameters); ++i) rules_.push_back({i, i});
    for (const Follower& follower : tree.followers) rules_[follower.parameter] = follower;
  }

  Linkage build() {
    for (part_ = 0; part_ < std::ssize(tree_.parts); ++part_) {
      inputs_.push_back(node_ = new_node());
      expand(tree_.parts[part_].component.data());
      outputs_.push_back(node_);
    }
    connect();
    return folded();
  }

 private:
  struct Weld {
    int to;
    Rigidd offset;
    const Origin* origin;
  };
  struct LoosePair {
    int from, to;
    Mat3d basis;
    Pair pair;
  };

  int new_node() {
    welds_.emplace_back();
    return static_cast<int>(welds_.size()) - 1;
  }

  void weld(int from, int to, const Rigidd& offset, const Origin& origin) {
    welds_[from].push_back({to, offset, &origin});
    welds_[to].push_back({from, offset.inverse(), &origin});
  }

  void add_fixed(Motion motion, const Vec3d& axis, double value) {
    if (value == 0) return;
    const Mat3d basis = basis_about(axis);
    const Rigidd offset = motion == Motion::prismatic
                              ? Rigidd{{}, axis * value}
                              : Rigidd{basis * rotation_of_angles(0, 0, value) * basis.transposed(), {}};
    const int next = new_node();
    weld(node_, next, offset, tree_.parts[part_].component.data().origin);
    node_ = next;
  }

  Pair& add_pair(const Vec3d& axis, Link joint) {
    joint.part = part_;
    if (joint.parameter >= 0) ++tree_.coordinates[joint.parameter].uses;
    const int next = new_node();
    pairs_.push_back({node_, next, basis_about(axis), {.joint = joint}});
    node_ = next;
    return pairs_.back().pair;
  }

  // How a declared parameter of the current part follows from the configuration.
  [[nodiscard]] Follower rule_of(int declared) const {
    const Part& part = tree_.parts[part_];
    const int index = part.parameters[declared];
    return index >= 0 ? rules_[index]
                      : Follower{-1, -1, 0, part.component.data().parameters[declared].fixed.value_or(0)};
  }

  void add_step(Motion motion, const Vec3d& axis, int declared, double factor = 1) {
    const Follower rule = rule_of(declared);
    if (rule.leader < 0) return add_fixed(motion, axis, rule.offset * factor);
    add_pair(
        axis,
        {.motion = motion, .parameter = rule.leader, .ratio = rule.ratio * factor, .offset = rule.offset * factor});
  }
  void turn(const Vec3d& axis, int declared, double factor = 1) { add_step(Motion::revolute, axis, declared, factor); }
  void slide(const Vec3d& axis, int declared, double factor = 1) {
    add_step(Motion::prismatic, axis, declared, factor);
  }

  template <class Step>
  static void for_each_pose_entry(const Step& step) {
    for (const int entry : {0, 1, 2, 5, 4, 3}) {
      step(entry < 3 ? Motion::prismatic : Motion::revolute, Mat3d{}[entry % 3], entry);
    }
  }

  void expand_formula(const ComponentData& data) {
    FormulaUse use{data.formula, {}, part_};
    for (int i = 0; i < std::ssize(data.parameters); ++i) {
      use.inputs.push_back(rule_of(i));
      if (use.inputs[i].leader >= 0) ++tree_.coordinates[use.inputs[i].leader].uses;
    }
    const int formula = static_cast<int>(tree_.formulas.size());
    tree_.formulas.push_back(std::move(use));
    for_each_pose_entry([&](Motion motion, const Vec3d& axis, int entry) {
      if (const auto& constant = data.formula->constants[entry]) return add_fixed(motion, axis, *constant);
      add_pair(axis, {.motion = motion, .formula = formula, .formula_output = entry});
    });
  }

  void expand(const ComponentData& data) {
    const auto ball = [&](int declared) {
      add_pair(along_z, {.motion = Motion::ball, .parameter = rule_of(declared).leader, .cone = data.cone});
    };
    switch (data.kind) {
      case Kind::frame: break;
      case Kind::beam: slide(along_x, 0); break;
      case Kind::flex_beam: slide(along_x, 0), slide(along_y, 1), turn(along_z, 1, 1.5 / rule_of(0).offset); break;
      case Kind::offset:
        for_each_pose_entry([&](Motion motion, const Vec3d& axis, int entry) { add_step(motion, axis, entry); });
        break;
      case Kind::revolute: turn(data.axis, 0); break;
      case Kind::prismatic: slide(data.axis, 0); break;
      case Kind::universal: turn(along_z, 0), turn(along_y, 1); break;
      case Kind::spherical: ball(0); break;
      case Kind::helical: turn(data.axis, 0), slide(data.axis, 0, data.lead / whole_turn); break;
      case Kind::cylindrical: turn(data.axis, 0), slide(data.axis, 1); break;
      case Kind::planar:
      case Kind::omni_base: slide(along_x, 0), slide(along_y, 1), turn(along_z, 2); break;
      case Kind::free: slide(along_x, 0), slide(along_y, 1), slide(along_z, 2), ball(3); break;
      case Kind::cable: {
        const Follower rule = rule_of(0);
        add_pair(along_z, {.parameter = rule.leader, .ratio = rule.ratio, .offset = rule.offset + data.zero}).is_cable =
            true;
        break;
      }
      case Kind::joint: expand_formula(data); break;
    }
  }

  void connect() {
    const SystemData& system = tree_.system.data();
    const auto parts_of = [&](const Port& port) -> const auto& { return parts_[system.index_of(port.component)]; };
    std::vector<size_t> entered(parts_.size());
    std::vector<bool> led_into(parts_.size());
    for (const Connection& connection : system.connections()) {
      const int to = system.index_of(connection.to.component);
      // A branch that ends on a joint's output leaves its input free, and only an anchor can hold that.
      led_into[to] = led_into[to] || !connection.to.at || !connection.to.component.data().is_joint();
      const int node =
          connection.to.at ? outputs_[parts_[to][0]] : inputs_[parts_[to][entered[to]++ % parts_[to].size()]];
      weld(outputs_[parts_of(connection.from)[0]], node,
           connection.from.at.value_or(Rigidd{}) * connection.to.at.value_or(Rigidd{}).inverse(), connection.origin);
      add_origin(connection.from);
      add_origin(connection.to);
    }
    for (const std::vector<int>& copies : parts_) {
      for (size_t i = 1; i < copies.size(); ++i) {
        weld(outputs_[copies[0]], outputs_[copies[i]], {}, tree_.parts[copies[0]].component.data().origin);
      }
    }
    anchors_ = standing_anchors(system);
    for (const Anchor& anchor : anchors_) {
      const int part = parts_of(anchor.port)[0];
      const bool at_output = anchor.port.at || led_into[system.index_of(anchor.port.component)];
      weld(0, at_output ? outputs_[part] : inputs_[part], anchor.pose * anchor.port.at.value_or(Rigidd{}).inverse(),
           anchor.origin);
    }
  }

  void add_origin(const Port& port) {
    if (port.at)
      extra_origins_.emplace_back(parts_[tree_.system.data().index_of(port.component)][0], port.at->position);
  }

  static void require_agreement(const Rigidd& a, const Rigidd& b, const Origin& origin) {
    const double gap = norm(a.position - b.position),
                 angle = norm(rotation_vector(a.rotation * b.rotation.transposed()));
    if (gap < default_tolerance && angle < default_tolerance) return;
    throw origin.error(fmt::format(
        "rigid parts form a loop here that misses by {:.6g} m and {:.6g} deg; it needs a joint, or other dimensions",
        gap, angle / degree));
  }

  Linkage folded() {
    std::vector<BodyFrame> frames(welds_.size(), {-1});
    int bodies = 0;
    std::vector<int> queue;
    for (int seed = 0; seed < std::ssize(frames); ++seed) {
      if (frames[seed].body >= 0) continue;
      frames[seed].body = bodies++;
      queue.assign(1, seed);
      for (size_t i = 0; i < queue.size(); ++i) {
        for (const Weld& weld : welds_[queue[i]]) {
          const Rigidd offset = frames[queue[i]].offset * weld.offset;
          if (!(norm(offset.position) < 1e12)) throw weld.origin->error("this length is over the limit of 1e12 m");
          if (frames[weld.to].body >= 0) {
            require_agreement(offset, frames[weld.to].offset, *weld.origin);
          } else {
            frames[weld.to] = {frames[seed].body, offset};
            queue.push_back(weld.to);
          }
        }
      }
    }
    Linkage linkage;
    linkage.crossings.resize(bodies);
    linkage.origins.resize(bodies);
    for (LoosePair& loose : pairs_) {
      for (const int end : {0, 1}) {
        const BodyFrame& frame = frames[end == 0 ? loose.from : loose.to];
        loose.pair.ends[end] = {frame.body, frame.offset * Rigidd{loose.basis, {}}};
        linkage.crossings[frame.body].push_back({static_cast<int>(linkage.pairs.size()), end});
      }
      linkage.pairs.push_back(loose.pair);
    }
    for (size_t part = 0; part < inputs_.size(); ++part) {
      linkage.inputs.push_back(frames[inputs_[part]]);
      linkage.outputs.push_back(frames[outputs_[part]]);
      linkage.origins[linkage.outputs.back().body].push_back(linkage.outputs.back().offset.position);
    }
    for (const auto& [part, point] : extra_origins_) {
      linkage.origins[linkage.outputs[part].body].push_back(linkage.outputs[part].offset * point);
    }
    return linkage;
  }

  Tree& tree_;
  const PartsOfComponents& parts_;
  std::vector<Follower> rules_;
  std::vector<std::vector<Weld>> welds_;
  std::vector<LoosePair> pairs_;
  std::vector<Anchor> anchors_;
  std::vector<int> inputs_, outputs_;
  std::vector<std::pair<int, Vec3d>> extra_origins_;
  int part_ = 0;
  int node_ = 0;
};

// Each pair outside a spanning tree closes a loop through the tree's pairs up to the common ancestor.
void mark_loops(Linkage& linkage) {
  std::vector<int> depth(linkage.crossings.size(), -1), queue{0};
  std::vector<Crossing> reached_by(depth.size(), {-1});
  depth[0] = 0;
  for (size_t i = 0; i < queue.size(); ++i) {
    for (const Crossing crossing : linkage.crossings[queue[i]]) {
      const int body = linkage.far_end(crossing).body;
      if (depth[body] >= 0) continue;
      depth[body] = depth[queue[i]] + 1;
      reached_by[body] = crossing;
      queue.push_back(body);
    }
  }
  for (int i = 0; i < std::ssize(linkage.pairs); ++i) {
    int a = linkage.pairs[i].ends[0].body, b = linkage.pairs[i].ends[1].body;
    if (reached_by[a].pair == i || reached_by[b].pair == i) continue;
    linkage.pairs[i].in_loop = true;
    while (a != b) {
      int& deeper = depth[a] > depth[b] ? a : b;
      linkage.pairs[reached_by[deeper].pair].in_loop = true;
      deeper = linkage.near_end(reached_by[deeper]).body;
    }
  }
}

}  // namespace

Linkage build_linkage(Tree& tree, const PartsOfComponents& parts) {
  Linkage linkage = LinkageBuilder(tree, parts).build();
  mark_loops(linkage);
  return linkage;
}

}  // namespace mperl::detail
