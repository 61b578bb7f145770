#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "formats/urdf/link.hpp"
#include "formats/urdf/tip.hpp"
#include "formats/urdf/unused.hpp"
#include "formats/urdf/urdf.hpp"
#include "formats/urdf/xacro.hpp"
#include "model/system_data.hpp"
#include "numeric/eigen.hpp"
#include "numeric/rotation.hpp"
#include "support/log.hpp"

namespace mperl::detail {
namespace {

class UrdfReader {
 public:
  explicit UrdfReader(const SharedText& text) : file_(text) {}

  System read() {
    check_root();
    require_expanded(file_);
    UrdfLinkReader link_reader(file_);
    for (const pugi::xml_node node : file_.root().children("link")) {
      const Component frame = link_reader.read(node);
      if (!links_.try_emplace(frame.name(), UrdfLink{frame}).second) {
        throw file_.error(node, fmt::format("two links are named {}", frame.name()));
      }
      if (links_.size() > max_components / 2)
        throw file_.error(node, fmt::format("over the limit of {} links", max_components / 2));
    }
    if (links_.empty())
      throw tree_error(file_.origin(file_.root()), "this robot has no links; a URDF needs at least one <link>");
    for (const pugi::xml_node node : file_.root().children("joint")) read_joint(node);
    // By name, so that the order of the file's elements changes nothing.
    for (auto& [name, joint] : joints_) joint.parent->children.push_back(&joint);
    grow(root());
    for (const auto& [name, joint] : joints_) read_mimic(joint);
    for (const auto& [message, joints] : remarks_)
      log_warning(joints.first.say(fmt::format("{}: {}", message, listed(joints.names))));
    system_.data().name = file_.use(file_.root(), "name");
    if (std::string_view(file_.root().attribute("version").value()).starts_with("1."))
      file_.use(file_.root(), "version");
    warn_of_unused(file_);
    system_.data().origin = file_.origin(file_.root());
    return std::move(system_);
  }

 private:
  struct UrdfJoint;
  struct UrdfLink {
    Component frame;
    const UrdfJoint* parent = nullptr;
    std::vector<const UrdfJoint*> children{};
  };
  struct UrdfJoint {
    pugi::xml_node node;
    Component component;
    UrdfLink* parent;
    UrdfLink* child;
    std::optional<Rigidd> before, after;
  };

  /// The joints that one warning is about.
  struct Remarked {
    Origin first;
    std::vector<std::string> names;
  };

  void remark(pugi::xml_node node, const Component& joint, const std::string& message) {
    remarks_.try_emplace(message, Remarked{file_.origin(node), {}}).first->second.names.push_back(joint.name());
  }

  /// What the tree lacks may be what a xacro tag would have added.
  [[nodiscard]] Error tree_error(const Origin& origin, const std::string& cause) const {
    const pugi::xml_node tag = first_xacro_tag(file_.root());
    return tag ? unexpanded_error(file_, tag, cause + ". It seems that ") : origin.error(cause);
  }

  void check_root() const {
    if (std::string_view(file_.root().name()) == "robot") return;
    throw file_.error(file_.root(),
                      fmt::format("this is not a URDF: it starts with <{}>, not <robot>", file_.root().name()));
  }

  template <class Map>
  auto& named(Map& map, const char* what, pugi::xml_node node, const char* attribute) const {
    const std::string name = file_.word(node, attribute);
    if (const auto found = map.find(name); found != map.end()) return found->second;
    std::vector<std::string> names;
    names.reserve(map.size());
    for (const auto& entry : map) names.push_back(entry.first);
    throw tree_error(file_.origin(node), unknown_name(what, name, names));
  }

  UrdfLink& link_of(pugi::xml_node joint, const char* side) {
    if (!joint.child(side)) throw file_.error(joint, fmt::format("this joint has no <{}>", side));
    return named(links_, "link", joint.child(side), "link");
  }

  [[nodiscard]] Vec3d axis_of(pugi::xml_node joint) const {
    const Vec3d axis = file_.vector(joint.child("axis"), "xyz", {1, 0, 0});
    if (!(norm(axis) > rounding_error && norm(axis) < 1e100)) {
      throw file_.error(joint.child("axis"),
                        fmt::format("the axis of the moving joint {} is zero", file_.word(joint, "name")));
    }
    return axis;
  }

  /// A number that may be infinite. It is zero if missing, as URDF says.
  [[nodiscard]] double limit_value(pugi::xml_node node, const char* attribute) const {
    const std::string text = lower_case(trimmed(file_.use(node, attribute)));
    return text == "inf" || text == "+inf" ? unbounded : text == "-inf" ? -unbounded : file_.number(node, attribute, 0);
  }

  void read_ratings(pugi::xml_node limit, const Component& joint) {
    const auto rating = [&](const char* attribute) {
      const double value = limit_value(limit, attribute);
      if (value <= 0 && limit.attribute(attribute))
        remark(limit, joint, fmt::format("{} is not above zero, so taken to have no limit", attribute));
      return value;
    };
    if (const double speed = rating("velocity"); speed > 0) joint.speed(speed);
    if (const double effort = rating("effort"); effort > 0) joint.effort(effort);
    if (const double acceleration = rating("acceleration"); acceleration > 0) joint.acceleration(acceleration);
  }

  void read_range(pugi::xml_node node, const Component& joint) {
    double low = limit_value(node.child("limit"), "lower"), high = limit_value(node.child("limit"), "upper");
    const bool has_range = low < high;
    if (!has_range) low = -(high = unbounded);
    // A controller stops the joint at its soft limits, so a path must too.
    const pugi::xml_node safety = node.child("safety_controller");
    const auto soft = [&](const char* attribute, double otherwise) {
      return safety.attribute(attribute) ? limit_value(safety, attribute) : otherwise;
    };
    const double soft_low = std::max(low, soft("soft_lower_limit", low)),
                 soft_high = std::min(high, soft("soft_upper_limit", high));
    if (soft_low < soft_high) {
      low = soft_low;
      high = soft_high;
    } else {
      remark(safety, joint, "the soft limits leave no room to move, and are ignored");
    }
    if (has_range || low > -unbounded || high < unbounded) joint.limits(low, high);
    if (has_range) return;
    remark(node, joint,
           low > -unbounded || high < unbounded ? "no limits, or lower >= upper, so only the soft limits hold"
                                                : "no limits, or lower >= upper, so taken to move freely");
  }

  [[nodiscard]] Component component_of(pugi::xml_node node, const std::string& type, const std::string& name) const {
    if (type == "fixed") return Offset(name, to_pose(urdf_origin(file_, node)));
    if (type == "revolute" || type == "continuous") return Revolute(name).axis(to_eigen(axis_of(node)));
    if (type == "prismatic") return Prismatic(name).axis(to_eigen(axis_of(node)));
    if (type == "planar") return Planar(name);
    if (type == "floating") return Free(name);
    if (type == "spherical") return Spherical(name);
    const std::string types[] = {"revolute", "continuous", "prismatic", "fixed", "planar", "floating", "spherical"};
    throw file_.error(node, unknown_name("joint type", type, types));
  }

  void read_joint(pugi::xml_node node) {
    const std::string name = file_.word(node, "name"), type = file_.word(node, "type");
    if (!(norm(urdf_origin(file_, node).position) < farthest_point))
      throw file_.error(node, "this origin is over the limit of 1e12 m");
    UrdfJoint joint{node, component_of(node, type, name), &link_of(node, "parent"), &link_of(node, "child")};
    joint.component.data().origin = file_.origin(node);
    if (type != "fixed") {
      joint.before = urdf_origin(file_, node);
      read_ratings(node.child("limit"), joint.component.actuated());
      if (type == "revolute" || type == "prismatic") read_range(node, joint.component);
    }
    if (type == "planar") {
      const Rigidd plane{basis_about(normalized(axis_of(node))), {}};
      joint.before = urdf_origin(file_, node) * plane;
      joint.after = plane.inverse();
    }
    const auto [stored, is_new] = joints_.try_emplace(name, joint);
    if (!is_new) throw file_.error(node, fmt::format("two joints are named {}", name));
    if (joint.child->parent) {
      throw file_.error(node,
                        fmt::format("the link {} has two parents, through the joints {} and {}. A URDF is a tree: "
                                    "cut the loop, and close it with Weld in a .mperl file that imports this one",
                                    joint.child->frame.name(), joint.child->parent->component.name(), name));
    }
    joint.child->parent = &stored->second;
  }

  const UrdfLink& root() {
    std::vector<std::string> roots;
    for (const auto& [name, link] : links_) {
      if (!link.parent) roots.push_back(name);
    }
    if (roots.size() == 1) return links_.at(roots[0]);
    if (roots.empty()) throw file_.error(file_.root(), "every link has a parent, so the joints form a cycle");
    throw tree_error(links_.at(roots[1]).frame.data().origin,
                     fmt::format("no joint connects the links {}; a URDF has one root", listed(roots)));
  }

  void grow(const UrdfLink& root) {
    SystemData& system = system_.data();
    using Depth = std::pair<int, int>;  // moving joints, and all joints
    std::vector<std::pair<const UrdfLink*, Depth>> pending{{&root, {}}};
    auto deepest = pending[0];
    system.add(Anchor{{root.frame}, {}, root.frame.data().origin, true});
    while (!pending.empty()) {
      const auto [link, depth] = pending.back();
      pending.pop_back();
      if (depth > deepest.second) deepest = {link, depth};
      if (const UrdfJoint* joint = link->parent) {
        system.add(Connection{{joint->parent->frame, joint->before}, {joint->component}, file_.origin(joint->node)});
        system.add(Connection{{joint->component, joint->after}, {link->frame}, file_.origin(joint->node)});
      }
      for (auto child = link->children.rbegin(); child != link->children.rend(); ++child) {
        pending.push_back({(*child)->child, {depth.first + ((*child)->before ? 1 : 0), depth.second + 1}});
      }
    }
    for (const auto& [name, link] : links_) {
      if (system.index_of(link.frame) < 0)
        throw link.frame.data().origin.error(fmt::format("the link {} is on a cycle of joints", name));
    }
    const Component& tip = deepest.first->frame;
    EndEffector effector{tip, tip.data().origin, true,
                         fmt::format("the tip is {}, the end of the longest chain", tip.name())};
    if (const std::optional<Component> hand = frame_of_hand(system, tip)) {
      effector.warning = fmt::format(
          "the tip, {0}, looks like a finger of a gripper, which a move would open and close. {1} is on the hand "
          "itself: "
          "choose it with --tip {1}, or with EndEffector in a file that imports this one",
          tip.name(), hand->name());
    }
    system.add(effector);
  }

  // Files often give a follower the limits that it would need if its multiplier had the other sign. Obeying those would
  // take real travel from the leader.
  void drop_mirrored_limits(const UrdfJoint& follower, const Parameter& leader, double ratio, double offset) const {
    const Parameter& limits = follower.component.data().parameters[0];
    const auto fits = [&](double factor) {
      const double a = factor * leader.low + offset, b = factor * leader.high + offset;
      return std::min(a, b) >= limits.low - written_rounding && std::max(a, b) <= limits.high + written_rounding;
    };
    if (fits(ratio) || !fits(-ratio)) return;
    log_warning(file_.origin(follower.node)
                    .say(fmt::format("the limits of {} are those of its leader mirrored, as if the multiplier had the "
                                     "other sign, and are ignored",
                                     follower.component.name())));
    follower.component.limits(-unbounded, unbounded);
  }

  void read_mimic(const UrdfJoint& joint) {
    const pugi::xml_node mimic = joint.node.child("mimic");
    if (!mimic || !joint.before) return;
    const UrdfJoint& leader = named(joints_, "joint to mimic", mimic, "joint");
    const double offset = file_.number(mimic, "offset", 0);
    if (joint.component.data().parameters.size() != 1 ||
        (leader.before && leader.component.data().parameters.size() != 1)) {
      throw file_.error(mimic, "only a joint with one freedom can mimic, or be mimicked");
    }
    if (!leader.before)
      throw file_.error(mimic, fmt::format("{} is fixed, so it cannot be mimicked", leader.component.name()));
    joint.component.passive();
    drop_mirrored_limits(joint, leader.component.data().parameters[0], file_.number(mimic, "multiplier", 1), offset);
    system_.data().add(Coupling{joint.component, 0, leader.component, 0, file_.number(mimic, "multiplier", 1), offset,
                                file_.origin(mimic)});
  }

  XmlFile file_;
  std::map<std::string, UrdfLink> links_;
  std::map<std::string, UrdfJoint> joints_;
  std::map<std::string, Remarked> remarks_;
  System system_;
};

}  // namespace

System read_urdf(const SharedText& text, Imports& /*imports*/) { return UrdfReader(text).read(); }

}  // namespace mperl::detail
