#include "model/parts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <unordered_set>

#include "model/formula.hpp"
#include "support/log.hpp"

namespace mperl::detail {
namespace {

// Drops, with a warning, what no anchor holds.
System anchored_copy(const System& system) {
  const SystemData& data = system.data();
  if (data.components().empty()) throw data.origin.error("the robot has no components");
  if (standing_anchors(data).empty()) {
    throw data.origin.error("nothing holds the robot; fix its first component with Anchor(NAME, (0, 0, 0))");
  }
  const std::vector<bool> anchored = anchored_components(data);
  const auto require_anchored = [&](const Component& component, const Origin& origin) {
    if (anchored[data.index_of(component)]) return;
    throw origin.error(fmt::format("{} is not connected to any anchor", component.data().label()));
  };
  for (const EndEffector& effector : data.end_effectors) {
    if (!effector.implicit) require_anchored(effector.component, effector.origin);
  }
  for (const Coupling& coupling : data.couplings) {
    if (anchored[data.index_of(coupling.follower)]) require_anchored(coupling.leader, coupling.origin);
  }
  std::vector<Component> kept, dropped;
  for (size_t i = 0; i < anchored.size(); ++i) (anchored[i] ? kept : dropped).push_back(data.components()[i]);
  if (dropped.empty()) return deep_copy(system);
  std::vector<std::string> names;
  names.reserve(dropped.size());
  for (const Component& component : dropped) names.push_back(component.data().label());
  log_warning(dropped[0].data().origin.say(fmt::format("left out, as no anchor holds it: {}", listed(names))));
  return deep_copy(subsystem(system, kept));
}

void declare_part(Tree& tree, const Component& component, int copy) {
  const ComponentData& data = component.data();
  const int index = static_cast<int>(tree.parts.size());
  tree.parts.push_back({copy == 1 ? data.label() : fmt::format("{}[{}]", data.label(), copy), component});
  const auto [known, is_new] = tree.part_indices.try_emplace(tree.parts.back().name, index);
  if (!is_new) {
    // A URDF may give a link and a joint one name. As a frame, it means the link.
    if ((tree.parts[known->second].component.data().kind == Kind::frame) == (data.kind == Kind::frame)) {
      throw data.origin.error(fmt::format("two components are named {}", data.label()));
    }
    if (data.kind == Kind::frame) known->second = index;
  }
  const bool is_only = std::ranges::count_if(data.parameters, [](const auto& one) { return !one.fixed; }) == 1;
  for (const DeclaredParameter& declared : data.parameters) {
    Parameter parameter = static_cast<const Parameter&>(declared);
    if (copy > 1) parameter.role = Role::passive;  // One motor or sensor serves a pin.
    tree.parts[index].parameters.push_back(declared.fixed ? -1 : declare_parameter(tree, index, parameter, is_only));
  }
  if (data.kind == Kind::spherical || data.kind == Kind::free) {
    const size_t first = tree.parameters.size() - 3;
    for (size_t i = first; i < first + 3; ++i) {
      tree.coordinates[i].ball = static_cast<int>(first);
      if (tree.parameters[i].role != tree.parameters[first].role) {
        throw data.origin.error("the three axes of a ball joint must have one role");
      }
    }
  }
}

void narrow_leader(Tree& tree, const Follower& follower, const Origin& origin) {
  const Parameter& limits = tree.parameters[follower.parameter];
  if (follower.ratio == 0) {
    if (follower.offset < limits.low || follower.offset > limits.high)
      log_warning(origin.say(fmt::format("this holds {} outside its limits, which are ignored", limits.name)));
    return;
  }
  const double a = (limits.low - follower.offset) / follower.ratio,
               b = (limits.high - follower.offset) / follower.ratio;
  Coordinate& leader = tree.coordinates[follower.leader];
  leader.speed = std::min(leader.speed, limits.speed / std::abs(follower.ratio));
  leader.acceleration = std::min(leader.acceleration, limits.acceleration / std::abs(follower.ratio));
  const double low = std::max(leader.low, std::min(a, b)), high = std::min(leader.high, std::max(a, b));
  if (low > high || (low == high && leader.low < leader.high)) {
    log_warning(origin.say(fmt::format("the limits of {} would leave {} no room to move, and are ignored", limits.name,
                                       tree.parameters[follower.leader].name)));
    return;
  }
  leader.low = low;
  leader.high = high;
}

// Those that were stated, and those that tie a user-defined joint's bounded outputs to its parameters.
std::vector<Coupling> all_couplings(const SystemData& system) {
  SystemData all;
  for (const Coupling& coupling : system.couplings) all.add(coupling);
  for (const Component& joint : system.components()) {
    if (!joint.data().formula) continue;
    for (const JointFormula::LinearOutput& output : joint.data().formula->linear_outputs)
      all.add(Coupling{joint, output.input, joint, output.leader, output.ratio, output.offset, joint.data().origin});
  }
  return std::move(all.couplings);
}

void resolve_couplings(Tree& tree, const PartsOfComponents& parts) {
  const SystemData& system = tree.system.data();
  const std::vector<Coupling> couplings = all_couplings(system);
  const auto index_of = [&](const Component& component, int declared, const Origin& origin) {
    const int index = tree.parts[parts[system.index_of(component)][0]].parameters[declared];
    if (index < 0 || tree.coordinates[index].ball >= 0) {
      throw origin.error(fmt::format("{} cannot be coupled: it is fixed, or a ball joint", component.data().label()));
    }
    return index;
  };
  std::vector<Follower> rules(tree.parameters.size(), {.leader = -1});
  for (const Coupling& coupling : couplings) {
    const int follower = index_of(coupling.follower, coupling.follower_parameter, coupling.origin);
    rules[follower] = {follower, index_of(coupling.leader, coupling.leader_parameter, coupling.origin), coupling.ratio,
                       coupling.offset};
  }
  for (const Coupling& coupling : couplings) {
    Follower& rule = rules[index_of(coupling.follower, coupling.follower_parameter, coupling.origin)];
    for (size_t steps = 0; rules[rule.leader].leader >= 0; ++steps) {
      if (rule.leader == rule.parameter || steps > couplings.size()) {
        throw coupling.origin.error(
            fmt::format("the couplings of {} form a cycle, so nothing leads it", tree.parameters[rule.parameter].name));
      }
      const Follower& next = rules[rule.leader];
      rule = {rule.parameter, next.leader, rule.ratio * next.ratio, rule.offset + rule.ratio * next.offset};
    }
    if (!std::isfinite(rule.ratio + rule.offset)) throw coupling.origin.error("this chain of ratios overflows");
    Parameter& follower = tree.parameters[rule.parameter];
    if (follower.role == Role::actuated && tree.parameters[rule.leader].role == Role::passive) {
      throw coupling.origin.error(fmt::format("{} is actuated, so it must lead {}; swap them", follower.name,
                                              tree.parameters[rule.leader].name));
    }
    follower.role = Role::coupled;
    tree.followers.push_back(rule);
    narrow_leader(tree, rule, coupling.origin);
  }
}

void choose_end_effectors(Tree& tree, const PartsOfComponents& parts) {
  const SystemData& system = tree.system.data();
  const bool chosen =
      std::ranges::any_of(system.end_effectors, [](const auto& effector) { return !effector.implicit; });
  const auto frame_of = [&](const Component& component) { return FrameId{parts[system.index_of(component)][0]}; };
  for (const EndEffector& effector : system.end_effectors) {
    if (effector.implicit == chosen) continue;
    if (tree.end_effectors.empty() && !effector.note.empty()) log_note(effector.note);
    if (tree.end_effectors.empty() && !effector.warning.empty()) log_warning(effector.warning);
    tree.end_effectors.push_back(frame_of(effector.component));
  }
  if (!tree.end_effectors.empty()) return;
  try {
    tree.end_effectors.push_back(frame_of(tree.system.tail()));
  } catch (const Error&) {
    throw system.origin.error("the robot has no end effector; choose one with EndEffector(NAME)");
  }
  log_note(fmt::format("no end effector is given, so the tip is {}", tree.system.tail().name()));
}

}  // namespace

void name_the_unnamed(const SystemData& system) {
  std::unordered_set<std::string> taken;
  for (const Component& component : system.components()) taken.insert(component.name());
  std::unordered_map<std::string, int> counts;
  for (const Component& component : system.components()) {
    ComponentData& data = component.data();
    if (!data.name.empty()) continue;
    int& count = counts[data.label()];
    do {
      data.name = fmt::format("{}{}", kind_name(data.kind), ++count);
    } while (!taken.insert(data.label()).second);
  }
}

bool has_made_up_name(const ComponentData& data) {
  const std::string_view kind = kind_name(data.kind);
  return data.name.starts_with(kind) && data.name.size() > kind.size() &&
         data.name.find_first_not_of("0123456789", kind.size()) == std::string::npos;
}

int declare_parameter(Tree& tree, int part, Parameter parameter, bool is_only) {
  const int index = static_cast<int>(tree.parameters.size());
  const Part& owner = tree.parts[part];
  const std::string full_name = fmt::format("{}.{}", owner.name, parameter.name);
  parameter.name = is_only ? owner.name : full_name;
  if (!tree.parameter_indices.try_emplace(parameter.name, index).second) {
    throw owner.component.data().origin.error(fmt::format("two parameters are named {}", parameter.name));
  }
  tree.parameter_indices.try_emplace(full_name, index);
  tree.coordinates.push_back({.low = parameter.low,
                              .high = parameter.high,
                              .speed = parameter.speed,
                              .acceleration = parameter.acceleration,
                              .part = part});
  tree.parameters.push_back(std::move(parameter));
  return index;
}

PartsOfComponents declare_parts(const System& description, Tree& tree) {
  tree.system = anchored_copy(description);
  const SystemData& system = tree.system.data();
  name_the_unnamed(system);
  std::vector<int> branches(system.components().size());
  for (const Connection& connection : system.connections()) {
    if (!connection.to.at) ++branches[system.index_of(connection.to.component)];
  }
  PartsOfComponents parts(branches.size());
  for (size_t i = 0; i < parts.size(); ++i) {
    const Component& component = system.components()[i];
    const int copies = component.data().is_joint() ? std::max(branches[i], 1) : 1;
    for (int copy = 1; copy <= copies; ++copy) {
      parts[i].push_back(static_cast<int>(tree.parts.size()));
      declare_part(tree, component, copy);
    }
  }
  resolve_couplings(tree, parts);
  choose_end_effectors(tree, parts);
  for (int i = 0; i < std::ssize(tree.parameters); ++i) {
    if (tree.parameters[i].role == Role::actuated) tree.actuators.push_back(i);
  }
  return parts;
}

}  // namespace mperl::detail
