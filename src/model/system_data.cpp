#include "model/system_data.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "numeric/disjoint_sets.hpp"
#include "support/log.hpp"

namespace mperl::detail {
namespace {

constexpr size_t max_connections = 2 * max_components;
// Two of either already hold a body fast, so this is only there to keep the search for a repeated one short.
constexpr size_t max_in_parallel = 16;

}  // namespace

int SystemData::index_of(const Component& component) const {
  const auto found = indices_.find(&component.data());
  return found == indices_.end() ? -1 : found->second;
}

void SystemData::add(const Component& component) {
  if (!indices_.try_emplace(&component.data(), static_cast<int>(components_.size())).second) return;
  components_.push_back(component);
  if (components_.size() > max_components) {
    throw Error(fmt::format("the robot is over the limit of {} components", max_components));
  }
}

void SystemData::add(const Connection& connection) {
  add(connection.from.component);
  add(connection.to.component);
  const size_t ends = index_of(connection.from.component) * max_components + index_of(connection.to.component);
  for (auto [same, end] = connections_by_ends_.equal_range(ends); same != end; ++same) {
    const Connection& known = connections_[same->second];
    if (known.from == connection.from && known.to == connection.to) return;
  }
  if (connections_by_ends_.count(ends) == max_in_parallel) {
    throw connection.origin.error(fmt::format("two components are joined over the limit of {} times", max_in_parallel));
  }
  if (connections_.size() == max_connections)
    throw connection.origin.error(fmt::format("the robot is over the limit of {} connections", max_connections));
  connections_by_ends_.emplace(ends, connections_.size());
  connections_.push_back(connection);
}

void SystemData::move_ports(size_t connection, std::optional<Rigidd> from, std::optional<Rigidd> to) {
  connections_[connection].from.at = from;
  connections_[connection].to.at = to;
}

void SystemData::add(const Coupling& coupling) {
  add(coupling.leader);
  add(coupling.follower);
  for (auto [same, end] = couplings_by_follower_.equal_range(&coupling.follower.data()); same != end; ++same) {
    const Coupling& known = couplings[same->second];
    if (known.follower_parameter != coupling.follower_parameter) continue;
    if (known.leader == coupling.leader && known.leader_parameter == coupling.leader_parameter &&
        known.ratio == coupling.ratio && known.offset == coupling.offset) {
      return;
    }
    throw coupling.origin.error(fmt::format("{} already follows {}, and can have only one leader",
                                            coupling.follower.data().label(), known.leader.data().label()));
  }
  couplings_by_follower_.emplace(&coupling.follower.data(), couplings.size());
  couplings.push_back(coupling);
}

void SystemData::add(const Anchor& anchor) {
  add(anchor.port.component);
  for (auto [same, end] = anchors_by_component_.equal_range(&anchor.port.component.data()); same != end; ++same) {
    Anchor& known = anchors[same->second];
    if (known.port != anchor.port) continue;
    if (anchor.implicit && !known.implicit) return;
    const bool repeated = known.pose == anchor.pose && known.origin.offset == anchor.origin.offset;
    if (!known.implicit && !repeated) {
      const std::string lines =
          known.origin.text && anchor.origin.text
              ? fmt::format(", on line {} and on line {}", known.origin.text->place(known.origin.offset).line,
                            anchor.origin.text->place(anchor.origin.offset).line)
              : "";
      log_warning(anchor.origin.say(
          fmt::format("{} is anchored twice{}; the later anchor stands", anchor.port.component.data().label(), lines)));
    }
    known = anchor;
    return;
  }
  if (anchors_by_component_.count(&anchor.port.component.data()) == max_in_parallel)
    throw anchor.origin.error(fmt::format("this component is over the limit of {} anchors", max_in_parallel));
  anchors_by_component_.emplace(&anchor.port.component.data(), anchors.size());
  anchors.push_back(anchor);
}

void SystemData::add(const EndEffector& effector) {
  add(effector.component);
  const auto same = [&](const EndEffector& known) {
    return known.component == effector.component && known.implicit == effector.implicit;
  };
  if (std::ranges::none_of(end_effectors, same)) end_effectors.push_back(effector);
}

void SystemData::add(const SystemData& other) {
  if (components_.empty()) {
    name = other.name;
    origin = other.origin;
  }
  for (const Component& component : other.components_) add(component);
  for (const Connection& connection : other.connections_) add(connection);
  for (const Coupling& coupling : other.couplings) add(coupling);
  for (const Anchor& anchor : other.anchors) add(anchor);
  for (const EndEffector& effector : other.end_effectors) add(effector);
  for (const Obstacle& obstacle : other.obstacles) add(obstacle);
  for (const AllowedContact& contact : other.allowed_contacts) add(contact);
  for (const Wire& wire : other.wires) add(wire);
  if (other.home) home = other.home;
  if (other.printing != PrintSettings()) printing = other.printing;
  if (other.gravity != SystemData().gravity) gravity = other.gravity;
}

void SystemData::add_images(const SystemData& other, const std::vector<std::optional<Component>>& images) {
  const auto replace = [&](Component& component) {
    const std::optional<Component>& image = images[other.index_of(component)];
    if (image) component = *image;
    return image.has_value();
  };
  name = other.name;
  origin = other.origin;
  gravity = other.gravity;
  printing = other.printing;
  home = other.home;
  if (home && home->frame && !replace(*home->frame)) home.reset();
  for (const std::optional<Component>& image : images) {
    if (image) add(*image);
  }
  for (Connection connection : other.connections()) {
    if (replace(connection.from.component) && replace(connection.to.component)) add(connection);
  }
  for (Coupling coupling : other.couplings) {
    if (replace(coupling.follower) && replace(coupling.leader)) add(coupling);
  }
  for (Anchor anchor : other.anchors) {
    if (replace(anchor.port.component)) add(anchor);
  }
  for (EndEffector effector : other.end_effectors) {
    if (replace(effector.component)) add(effector);
  }
  for (Wire wire : other.wires) {
    if (replace(wire.component)) add(wire);
  }
  obstacles = other.obstacles;
  for (AllowedContact contact : other.allowed_contacts) {
    if (replace(contact.component) && (!contact.other || replace(*contact.other))) add(contact);
  }
  if (auto port = other.entry; port && replace(port->component)) entry = port;
  if (auto port = other.exit; port && replace(port->component)) exit = port;
}

std::optional<Component> find_component(const SystemData& system, std::string_view name, bool prefer_joint) {
  std::optional<Component> best;
  int best_score = 0;
  for (const Component& component : system.components()) {
    const ComponentData& data = component.data();
    if (data.name.empty() || !name.ends_with(data.name)) continue;
    const std::string_view scope = name.substr(0, name.size() - data.name.size());
    if (!data.scope.ends_with(scope)) continue;
    const size_t skipped = data.scope.size() - scope.size();
    if (skipped > 0 && !scope.empty() && data.scope[skipped - 1] != '.') continue;
    const int score = 1'000'000 - 2 * static_cast<int>(skipped) + ((data.kind == Kind::frame) == prefer_joint ? 0 : 1);
    if (score <= best_score) continue;
    best_score = score;
    best = component;
  }
  return best;
}

void make_first_end_effector(System& system, std::string_view name) {
  SystemData& data = system.data();
  const Component tip = system[name];
  std::vector<EndEffector>& effectors = data.end_effectors;
  const auto chosen = std::ranges::find(effectors, false, &EndEffector::implicit);
  if (data.home && !data.home->frame && !effectors.empty()) {
    data.home->frame = (chosen == effectors.end() ? effectors.front() : *chosen).component;
  }
  std::erase_if(effectors, [&](const EndEffector& effector) { return effector.component == tip; });
  effectors.insert(effectors.begin(), {tip, tip.data().origin});
}

std::vector<std::string> component_names(const SystemData& system) {
  std::vector<std::string> names;
  for (const Component& component : system.components()) {
    if (!component.data().name.empty()) names.push_back(component.name());
  }
  return names;
}

std::vector<Anchor> standing_anchors(const SystemData& system) {
  std::vector<bool> taken(system.components().size());
  for (const Connection& connection : system.connections()) taken[system.index_of(connection.to.component)] = true;
  for (const Anchor& anchor : system.anchors) {
    if (!anchor.implicit) taken[system.index_of(anchor.port.component)] = true;
  }
  std::vector<Anchor> standing = system.anchors;
  std::erase_if(standing,
                [&](const Anchor& anchor) { return anchor.implicit && taken[system.index_of(anchor.port.component)]; });
  return standing;
}

std::vector<bool> anchored_components(const SystemData& system) {
  const int world = static_cast<int>(system.components().size());
  DisjointSets groups(world + 1);
  for (const Connection& connection : system.connections()) {
    groups.unite(system.index_of(connection.from.component), system.index_of(connection.to.component));
  }
  for (const Anchor& anchor : standing_anchors(system)) groups.unite(world, system.index_of(anchor.port.component));
  std::vector<bool> anchored(world);
  for (int i = 0; i < world; ++i) anchored[i] = groups.find(i) == groups.find(world);
  return anchored;
}

}  // namespace mperl::detail
