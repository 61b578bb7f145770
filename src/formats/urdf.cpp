#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "formats/urdf_link.hpp"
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
    UrdfLinkReader link_reader(file_);
    for (const pugi::xml_node node : file_.root().children("link")) {
      const Component frame = link_reader.read(node);
      if (!links_.try_emplace(frame.name(), UrdfLink{frame}).second) {
        throw file_.error(node, fmt::format("two links are named {}", frame.name()));
      }
      if (links_.size() > max_components / 2)
        throw file_.error(node, fmt::format("over the limit of {} links", max_components / 2));
    }
    if (links_.empty()) throw file_.error(file_.root(), "this robot has no links; a URDF needs at least one <link>");
    for (const pugi::xml_node node : file_.root().children("joint")) read_joint(node);
    // By name, so that the order of the file's elements changes nothing.
    for (auto& [name, joint] : joints_) joint.parent->children.push_back(&joint);
    grow(root());
    for (const auto& [name, joint] : joints_) read_mimic(joint);
    if (!unbounded_.empty()) {
      log_warning(first_unbounded_.say(
          fmt::format("no limits, or lower >= upper, so taken to move freely: {}", listed(unbounded_))));
    }
    system_.data().name = file_.root().attribute("name").value();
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

  void check_root() const {
    const pugi::xml_node macro =
        file_.root().find_node([](pugi::xml_node node) { return std::string_view(node.name()).starts_with("xacro:"); });
    if (macro)
      throw file_.error(macro, "this is an unexpanded xacro file; run 'xacro FILE > robot.urdf', and use that");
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
    throw file_.error(node, unknown_name(what, name, names));
  }

  UrdfLink& link_of(pugi::xml_node joint, const char* side) {
    if (!joint.child(side)) throw file_.error(joint, fmt::format("this joint has no <{}>", side));
    return named(links_, "link", joint.child(side), "link");
  }

  [[nodiscard]] Vec3d axis_of(pugi::xml_node joint) const {
    const Vec3d axis = file_.vector(joint.child("axis"), "xyz", {1, 0, 0});
    if (!(norm(axis) > 1e-12 && norm(axis) < 1e100)) {
      throw file_.error(joint.child("axis"),
                        fmt::format("the axis of the moving joint {} is zero", file_.word(joint, "name")));
    }
    return axis;
  }

  void read_limits(pugi::xml_node node, const Component& joint, bool is_bounded) {
    const pugi::xml_node limit = node.child("limit");
    const auto value = [&](const char* attribute) {
      const std::string text = lower_case(trimmed(limit.attribute(attribute).value()));
      return text == "inf" || text == "+inf" ? unbounded
             : text == "-inf"                ? -unbounded
                                             : file_.number(limit, attribute, 0);
    };
    if (value("velocity") > 0) joint.speed(value("velocity"));
    if (value("effort") > 0) joint.effort(value("effort"));
    if (value("acceleration") > 0) joint.acceleration(value("acceleration"));
    if (!is_bounded) return;
    if (value("lower") < value("upper")) {
      joint.limits(value("lower"), value("upper"));
    } else {
      if (unbounded_.empty()) first_unbounded_ = file_.origin(node);
      unbounded_.push_back(joint.name());
    }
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
    if (!(norm(urdf_origin(file_, node).position) < 1e12))
      throw file_.error(node, "this origin is over the limit of 1e12 m");
    UrdfJoint joint{node, component_of(node, type, name), &link_of(node, "parent"), &link_of(node, "child")};
    joint.component.data().origin = file_.origin(node);
    if (type != "fixed") {
      joint.before = urdf_origin(file_, node);
      read_limits(node, joint.component.actuated(), type == "revolute" || type == "prismatic");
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
    throw links_.at(roots[1]).frame.data().origin.error(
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
    system.add(EndEffector{tip, tip.data().origin, true,
                           fmt::format("the tip is {}, the end of the longest chain", tip.name())});
  }

  // Files often give a follower the limits that it would need if its multiplier had the other sign. Obeying those would
  // take real travel from the leader.
  void drop_mirrored_limits(const UrdfJoint& follower, const Parameter& leader, double ratio, double offset) const {
    const Parameter& limits = follower.component.data().parameters[0];
    const auto fits = [&](double factor) {
      const double a = factor * leader.low + offset, b = factor * leader.high + offset;
      return std::min(a, b) >= limits.low - 1e-6 && std::max(a, b) <= limits.high + 1e-6;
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
  std::vector<std::string> unbounded_;
  Origin first_unbounded_;
  System system_;
};

}  // namespace

System read_urdf(const SharedText& text, Imports& /*imports*/) { return UrdfReader(text).read(); }

}  // namespace mperl::detail
