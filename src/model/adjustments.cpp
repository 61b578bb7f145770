#include "model/adjustments.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "model/parts.hpp"
#include "numeric/rotation.hpp"

namespace mperl::detail {
namespace {

using Sort = Adjustment::Sort;

constexpr std::array pose_words{"x", "y", "z", "roll", "pitch", "yaw"};

constexpr Unit unit_of_axis(int axis) { return axis < 3 ? Unit::metre : Unit::radian; }

/// A shift along an axis, or from 3 on a turn about it.
Rigidd nudge(int axis, double amount) {
  Vec3d vector;
  vector[axis % 3] = amount;
  return axis < 3 ? Rigidd{{}, vector} : Rigidd{rotation_of(vector), {}};
}

/// For each component, its name in a Model; empty for one that a Model leaves out.
std::vector<std::string> model_names(const System& system) {
  const std::vector<Component>& all = system.components();
  const std::vector<bool> anchored = anchored_components(system.data());
  std::vector<Component> kept;
  for (size_t i = 0; i < all.size(); ++i) {
    if (anchored[i] || system.data().anchors.empty()) kept.push_back(all[i]);
  }
  const System named = deep_copy(subsystem(system, kept));
  name_the_unnamed(named.data());
  std::vector<std::string> names(all.size());
  for (size_t i = 0; i < kept.size(); ++i) names[system.data().index_of(kept[i])] = named.components()[i].name();
  return names;
}

class AdjustmentLister {
 public:
  explicit AdjustmentLister(const System& system)
      : system_(system.data()), names_(model_names(system)), uses_(names_.size()) {
    for (int i = 0; i < std::ssize(system_.connections()); ++i) {
      const Connection& connection = system_.connections()[i];
      use_of(connection.from.component).carries = true;
      Use& entered = use_of(connection.to.component);
      entered.is_led_into = true;
      entered.carries = entered.carries || connection.to.at;
      if (!connection.to.at && entered.entry < 0) entered.entry = i;
    }
    for (const EndEffector& effector : system_.end_effectors) use_of(effector.component).carries = true;
    for (const Anchor& anchor : system_.anchors) use_of(anchor.port.component).is_anchored |= !anchor.implicit;
    for (int i = 0; i < std::ssize(system_.anchors); ++i) {
      const Anchor& anchor = system_.anchors[i];
      Use& use = use_of(anchor.port.component);
      if (anchor.implicit && (use.is_led_into || use.is_anchored)) continue;
      anchors_.push_back(i);
      if (!anchor.port.at) use.anchor = i;
    }
    for (const Coupling& coupling : system_.couplings) {
      use_of(coupling.follower).follows = true;
      use_of(coupling.leader).leads = true;
    }
  }

  std::vector<Adjustment> list() {
    const int count = static_cast<int>(names_.size());
    for (int index = 0; index < count; ++index) add_dimensions(index, Kind::beam);
    for (int index = 0; index < count; ++index) add_dimensions(index, Kind::flex_beam);
    for (int index = 0; index < count; ++index) add_zero(index);
    for (size_t index = 0; index < system_.couplings.size(); ++index) add_coupled_zero(index);
    for (const int index : anchors_) add_anchor(index);
    for (int index = 0; index < count; ++index) add_dimensions(index, Kind::offset);
    for (size_t index = 0; index < system_.connections().size(); ++index) add_points(index);
    for (size_t index = 0; index < system_.connections().size(); ++index) add_mounting(index);
    for (size_t index = 0; index < system_.couplings.size(); ++index) add_ratio(index);
    if (anchors_.size() > 1) add_whole_robot();
    return std::move(found_);
  }

 private:
  struct Use {
    int entry = -1, anchor = -1;  ///< the first connection into its input, and the anchor on it
    bool carries = false, is_led_into = false, is_anchored = false, follows = false, leads = false;
  };

  Use& use_of(const Component& component) { return uses_[system_.index_of(component)]; }
  [[nodiscard]] const std::string& name_of(const Component& component) const {
    return names_[system_.index_of(component)];
  }

  void add(const Component& owner, Adjustment adjustment) {
    if (name_of(owner).empty()) return;
    if (const int count = ++counts_[adjustment.name]; count > 1) adjustment.name += fmt::format(" ({})", count);
    found_.push_back(std::move(adjustment));
  }

  void add_dimensions(int index, Kind kind) {
    const Component& component = system_.components()[index];
    for (size_t i = 0; component.data().kind == kind && i < component.data().parameters.size(); ++i) {
      const DeclaredParameter& parameter = component.data().parameters[i];
      const bool is_length = kind != Kind::offset && i == 0;
      if (!parameter.fixed || (is_length && *parameter.fixed == 0)) continue;
      const std::string name = names_[index] + "." + parameter.name;
      add(component,
          {name, parameter.unit, is_length ? Sort::length : Sort::place, [=](SystemData& system, double change) {
             double& value = *system.components()[index].data().parameters[i].fixed;
             if (is_length && (value + change) * value <= 0) throw Error(name + " would not stay above zero");
             value += change;
           }});
    }
  }

  static bool has_one_axis(const ComponentData& joint) {
    return joint.kind == Kind::revolute || joint.kind == Kind::prismatic || joint.kind == Kind::helical;
  }

  // A zero goes into the frame before the joint, so that limits and wiring keep their meaning.
  void add_zero(int index) {
    const Component& joint = system_.components()[index];
    const ComponentData& data = joint.data();
    const Use& use = uses_[index];
    const std::string name = names_[index] + ".zero";
    if (data.kind == Kind::cable) {
      return add(joint, {name, Unit::metre, Sort::zero,
                         [=](SystemData& system, double change) { system.components()[index].data().zero += change; }});
    }
    if (!has_one_axis(data) || (data.parameters[0].role != Role::actuated && !use.follows)) return;
    if (use.leads && !use.carries && use.entry < 0) return;  // The zero of a lone motor is that of what it drives.
    const bool turns = data.kind != Kind::prismatic;
    const auto motion = [turns, axis = normalized(data.axis), pitch = data.lead / whole_turn](double change) {
      return turns ? Rigidd{rotation_of(axis * change), axis * (pitch * change)} : Rigidd{{}, axis * change};
    };
    Adjustment zero{name, turns ? Unit::radian : Unit::metre, Sort::zero, {}};
    if (use.leads && !use.carries) zero.sort = Sort::unlikely;
    if (use.entry >= 0) {
      zero.apply = [motion, i = use.entry](SystemData& system, double change) {
        const Connection& connection = system.connections()[i];
        system.move_ports(i, connection.from.at.value_or(Rigidd{}) * motion(change), connection.to.at);
      };
    } else if (use.anchor >= 0) {
      zero.apply = [motion, i = use.anchor](SystemData& system, double change) {
        system.anchors[i].pose = system.anchors[i].pose * motion(change);
      };
    }
    if (zero.apply) add(joint, std::move(zero));
  }

  [[nodiscard]] std::string follower_name(const Coupling& coupling) const {
    const std::vector<DeclaredParameter>& parameters = coupling.follower.data().parameters;
    return name_of(coupling.follower) +
           (parameters.size() > 1 ? "." + parameters[coupling.follower_parameter].name : "");
  }

  // The frame before a joint cannot hold its zero if it has several freedoms, or if another joint follows it.
  void add_coupled_zero(size_t index) {
    const Coupling& coupling = system_.couplings[index];
    const ComponentData& follower = coupling.follower.data();
    const Unit unit = follower.parameters[coupling.follower_parameter].unit;
    if (has_one_axis(follower) || follower.kind == Kind::cable) return;
    add(coupling.follower, {follower_name(coupling) + ".zero", unit, Sort::zero,
                            [=](SystemData& system, double change) { system.couplings[index].offset += change; }});
  }

  void add_ratio(size_t index) {
    const Coupling& coupling = system_.couplings[index];
    add(coupling.follower, {follower_name(coupling) + ".ratio", Unit::none, Sort::unstated,
                            [=](SystemData& system, double change) { system.couplings[index].ratio *= 1 + change; }});
  }

  void add_anchor(size_t index) {
    const Component& held = system_.anchors[index].port.component;
    for (int axis = 0; axis < 6; ++axis) {
      add(held, {fmt::format("anchor of {}: {}", name_of(held), pose_words[axis]), unit_of_axis(axis), Sort::anchor,
                 [=](SystemData& system, double change) {
                   Rigidd& pose = system.anchors[index].pose;
                   const Rigidd step = nudge(axis, change);
                   pose = {step.rotation * pose.rotation, pose.position + step.position};
                 }});
    }
  }

  // The anchors of a planar linkage can only lean together.
  void add_whole_robot() {
    for (int axis = 0; axis < 6; ++axis) {
      found_.push_back({fmt::format("all anchors: {}", pose_words[axis]), unit_of_axis(axis), Sort::base,
                        [=](SystemData& system, double change) {
                          for (Anchor& anchor : system.anchors) anchor.pose = nudge(axis, change) * anchor.pose;
                        }});
    }
  }

  void add_port_axis(size_t index, bool at_start, int axis, Sort sort) {
    const Connection& connection = system_.connections()[index];
    const Component &owner = (at_start ? connection.from : connection.to).component,
                    &other = (at_start ? connection.to : connection.from).component;
    add(owner, {fmt::format("{} on {}: {}", name_of(other), name_of(owner), pose_words[axis]), unit_of_axis(axis), sort,
                [=](SystemData& system, double change) {
                  Connection moved = system.connections()[index];
                  std::optional<Rigidd>& at = (at_start ? moved.from : moved.to).at;
                  const Rigidd pose = at.value_or(Rigidd{}), step = nudge(axis, change);
                  at = Rigidd{pose.rotation * step.rotation, pose.position + step.position};
                  system.move_ports(index, moved.from.at, moved.to.at);
                }});
  }

  void add_points(size_t index) {
    const Connection& connection = system_.connections()[index];
    for (const bool at_start : {true, false}) {
      for (int axis = 0; (at_start ? connection.from : connection.to).at && axis < 3; ++axis)
        add_port_axis(index, at_start, axis, Sort::place);
    }
  }

  // Where a joint's axis is and which way it leans, and where the last link carries the measured point.
  void add_mounting(size_t index) {
    const Connection& connection = system_.connections()[index];
    const ComponentData& next = connection.to.component.data();
    const auto is_point = [](const ComponentData& one) {
      return one.kind == Kind::spherical || one.kind == Kind::cable;
    };
    const ComponentData& previous = connection.from.component.data();
    const bool is_last =
        std::ranges::count(system_.end_effectors, connection.to.component, &EndEffector::component) > 0;
    const bool has_axes = next.is_joint() && !is_point(next);
    for (int axis = connection.from.at ? 3 : 0; axis < 6; ++axis) {
      const bool is_likely = has_axes || (axis < 3 && !is_point(previous) && (is_last || previous.is_joint()));
      add_port_axis(index, true, axis, is_likely ? Sort::unstated : Sort::unlikely);
    }
  }

  const SystemData& system_;
  std::vector<std::string> names_;
  std::vector<Use> uses_;
  std::vector<int> anchors_;
  std::unordered_map<std::string, int> counts_;
  std::vector<Adjustment> found_;
};

}  // namespace

std::vector<Adjustment> adjustments_of(const System& system) { return AdjustmentLister(system).list(); }

std::vector<double> geometry_of(const SystemData& system) {
  std::vector<double> numbers;
  const auto add_pose = [&](const Rigidd& pose) {
    for (const Vec3d& vector : {pose.position, pose.rotation.x, pose.rotation.y, pose.rotation.z})
      numbers.insert(numbers.end(), {vector.x, vector.y, vector.z});
  };
  for (const Component& component : system.components()) {
    for (const DeclaredParameter& parameter : component.data().parameters)
      numbers.push_back(parameter.fixed.value_or(0));
    numbers.push_back(component.data().zero);
  }
  for (const Connection& connection : system.connections()) {
    add_pose(connection.from.at.value_or(Rigidd{}));
    add_pose(connection.to.at.value_or(Rigidd{}));
  }
  for (const Anchor& anchor : system.anchors) add_pose(anchor.pose);
  for (const Coupling& coupling : system.couplings) numbers.insert(numbers.end(), {coupling.ratio, coupling.offset});
  return numbers;
}

}  // namespace mperl::detail
