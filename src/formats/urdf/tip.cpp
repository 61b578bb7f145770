#include "formats/urdf/tip.hpp"

#include <algorithm>

#include "numeric/rotation.hpp"

namespace mperl::detail {
namespace {

// A hand is at the end of an arm, and its fingers are short.
constexpr int least_arm_joints = 3, most_finger_joints = 4;

/// All that is fixed to a joint's output.
struct CarriedBody {
  struct Member {
    Component frame;
    Rigidd pose;
    bool is_leaf;
  };
  std::vector<Member> frames;
  /// The joints that it carries, with their poses.
  std::vector<std::pair<Component, Rigidd>> joints;
};

class HandFinder {
 public:
  explicit HandFinder(const SystemData& tree)
      : tree_(tree), leaving_(tree.components().size()), entering_(tree.components().size()) {
    for (const Connection& connection : tree.connections()) {
      leaving_[tree.index_of(connection.from.component)].push_back(&connection);
      entering_[tree.index_of(connection.to.component)] = &connection;
    }
  }

  [[nodiscard]] std::optional<Component> find(const Component& tip) const {
    std::vector<Component> chain;  // From the tip to the root.
    for (const Connection* up = entering(tip); up; up = entering(up->from.component)) {
      if (up->from.component.data().is_joint()) chain.push_back(up->from.component);
    }
    for (int depth = 1; depth <= most_finger_joints && std::ssize(chain) - depth >= least_arm_joints; ++depth) {
      const CarriedBody palm = body_on(chain[depth]);
      const CarriedBody::Member* marker = farthest_marker(palm);
      // Fingers are alike, which a wrist and a balancing link beside it are not.
      const int shortest = link_before(tip) == chain[0] ? depth - 1 : depth;
      const auto is_other_finger = [&](const auto& joint) {
        return joint.first != chain[depth - 1] && has_joints(joint.first, shortest);
      };
      if (std::ranges::any_of(palm.joints, is_other_finger))
        return marker ? marker->frame : link_before(chain[depth - 1]);
      if (depth == 1 && palm.joints.size() == 1 && marker && is_lone_jaw(palm.joints[0], marker->pose.position, tip))
        return marker->frame;
    }
    return std::nullopt;
  }

 private:
  [[nodiscard]] const Connection* entering(const Component& one) const { return entering_[tree_.index_of(one)]; }
  [[nodiscard]] Component link_before(const Component& joint) const { return entering(joint)->from.component; }

  [[nodiscard]] CarriedBody body_on(const Component& joint) const {
    CarriedBody body;
    for (std::vector<std::pair<Component, Rigidd>> pending{{joint, {}}}; !pending.empty();) {
      const auto [component, pose] = pending.back();
      pending.pop_back();
      const std::vector<const Connection*>& ways = leaving_[tree_.index_of(component)];
      if (component.data().kind == Kind::frame) body.frames.push_back({component, pose, ways.empty()});
      for (const Connection* way : ways) {
        const ComponentData& next = way->to.component.data();
        Rigidd reached = pose * way->from.at.value_or(Rigidd{});
        if (next.kind == Kind::offset) {
          const auto entry = [&](int index) { return next.parameters[index].fixed.value_or(0); };
          reached = reached * Rigidd{rotation_of_angles(entry(3), entry(4), entry(5)), {entry(0), entry(1), entry(2)}};
        }
        (next.is_joint() ? body.joints : pending).emplace_back(way->to.component, reached);
      }
    }
    return body;
  }

  /// Whether a chain of that many joints starts with this one.
  [[nodiscard]] bool has_joints(const Component& joint, int count) const {
    return count <= 1 || std::ranges::any_of(body_on(joint).joints,
                                             [&](const auto& next) { return has_joints(next.first, count - 1); });
  }

  /// A link that has no shape and carries nothing is there to mark a place. Of those, a tool's lies farthest out, and
  /// beyond the joints of the fingers.
  static const CarriedBody::Member* farthest_marker(const CarriedBody& palm) {
    Vec3d knuckles;
    for (const auto& joint : palm.joints) knuckles += joint.second.position * (1.0 / palm.joints.size());
    const CarriedBody::Member* best = nullptr;
    double farthest = dot(knuckles, knuckles) * (1 - default_tolerance);
    for (const CarriedBody::Member& member : palm.frames) {
      const double along = dot(member.pose.position, knuckles);
      if (!member.is_leaf || !member.frame.data().shapes.empty() || along < farthest) continue;
      farthest = along;
      best = &member;
    }
    return best;
  }

  /// A jaw swings or slides across the way to the marker, and has no marker of its own. A wrist turns about that way.
  [[nodiscard]] bool is_lone_jaw(const std::pair<Component, Rigidd>& joint, const Vec3d& marker,
                                 const Component& tip) const {
    constexpr double largest_cosine = 0.5;
    const Vec3d axis = joint.second.rotation * joint.first.data().axis, way = marker - joint.second.position;
    return link_before(tip) == joint.first && std::abs(dot(axis, way)) < largest_cosine * norm(way);
  }

  const SystemData& tree_;
  std::vector<std::vector<const Connection*>> leaving_;
  std::vector<const Connection*> entering_;
};

}  // namespace

std::optional<Component> frame_of_hand(const SystemData& tree, const Component& tip) {
  return HandFinder(tree).find(tip);
}

}  // namespace mperl::detail
