#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <mperl/system.hpp>

#include "model/system_data.hpp"
#include "numeric/eigen.hpp"

namespace mperl {
namespace {

using detail::Connection;
using detail::Port;
using detail::SystemData;

// The one component that is never at `side` of a connection.
Component free_end(const SystemData& system, Port Connection::*side, std::string_view word) {
  std::vector<bool> connected(system.components().size());
  for (const Connection& connection : system.connections()) {
    connected[system.index_of((connection.*side).component)] = true;
  }
  if (std::count(connected.begin(), connected.end(), false) == 1) {
    return system.components()[std::find(connected.begin(), connected.end(), false) - connected.begin()];
  }
  std::vector<std::string> names;
  for (size_t i = 0; i < connected.size(); ++i) {
    if (!connected[i]) names.push_back(system.components()[i].data().label());
  }
  if (names.empty()) throw Error(fmt::format("this system has no {}; name the component that you mean", word));
  throw Error(fmt::format("this system has several {}s; name one of {}", word, detail::listed(names, "or")));
}

detail::Home home_of(const NamedValues& values) {
  detail::Home home;
  for (const auto& [name, value] : values) home.values.push_back({name, detail::require_finite(value, name)});
  return home;
}

}  // namespace

System::System() : data_(std::make_unique<SystemData>()) {}
System::System(const Component& component) : System() { data_->add(component); }
System::System(const System& other) : data_(std::make_unique<SystemData>(*other.data_)) {}
System::System(System&& other) noexcept = default;
System::~System() = default;

System& System::operator=(System other) noexcept {
  data_.swap(other.data_);
  return *this;
}

Component System::head() const { return free_end(*data_, &Connection::to, "head"); }
Component System::tail() const { return free_end(*data_, &Connection::from, "tail"); }

Component System::operator[](std::string_view name) const {
  if (const std::optional<Component> found = find_component(*data_, name, false)) return *found;
  throw Error(detail::unknown_name("component", name, component_names(*data_)));
}

System& System::anchor(const System& part, const Pose& world_from_part) & {
  const detail::Anchor anchor{detail::entry_of(part), detail::checked(world_from_part, "the pose of an anchor")};
  if (data_->index_of(anchor.port.component) < 0) data_->add(part.data());
  data_->add(anchor);
  return *this;
}

System& System::end_effector(const System& part) & {
  detail::add_end_effector(*this, part, {});
  return *this;
}

System& System::couple(const Component& follower, const Component& leader, double ratio, double offset,
                       std::string_view follower_parameter, std::string_view leader_parameter) & {
  data_->add(detail::Coupling{follower, follower.data().parameter_index(follower_parameter), leader,
                              leader.data().parameter_index(leader_parameter), detail::require_finite(ratio, "a ratio"),
                              detail::require_finite(offset, "an offset")});
  return *this;
}

System& System::home(const Target& target, const NamedValues& values) & {
  detail::checked(target.pose, "the pose of home");
  detail::Home chosen = home_of(values);
  chosen.target = target;
  data_->home = std::move(chosen);
  return *this;
}

System& System::home(const NamedValues& values) & {
  data_->home = home_of(values);
  return *this;
}

System& System::gravity(const Eigen::Vector3d& acceleration) & {
  detail::require_finite(norm(detail::from_eigen(acceleration)), "gravity");
  data_->gravity = detail::from_eigen(acceleration);
  return *this;
}

std::vector<System> decompose(const System& system) {
  const SystemData& data = system.data();
  std::vector<std::vector<const Connection*>> leaving(data.components().size());
  std::vector<int> entering(leaving.size());
  for (const Connection& connection : data.connections()) {
    leaving[data.index_of(connection.from.component)].push_back(&connection);
    ++entering[data.index_of(connection.to.component)];
  }
  const auto is_inner = [&](size_t i) { return entering[i] == 1 && leaving[i].size() == 1; };
  std::vector<bool> covered(data.connections().size());
  std::vector<System> chains;
  // The second pass finds rings, in which every component is inner.
  for (const bool rings : {false, true}) {
    for (size_t start = 0; start < leaving.size(); ++start) {
      if (is_inner(start) != rings) continue;
      if (leaving[start].empty() && entering[start] == 0) chains.emplace_back(data.components()[start]);
      for (const Connection* next : leaving[start]) {
        if (covered[next - data.connections().data()]) continue;
        SystemData& chain = chains.emplace_back().data();
        while (next && !covered[next - data.connections().data()]) {
          covered[next - data.connections().data()] = true;
          chain.add(*next);
          const int reached = data.index_of(next->to.component);
          next = is_inner(reached) ? leaving[reached][0] : nullptr;
        }
      }
    }
  }
  return chains;
}

Component detail::add_end_effector(System& system, const System& part, const Origin& origin) {
  const Port port = exit_of(part);
  if (system.data().index_of(port.component) < 0) system.data().add(part.data());
  Component effector = port.at ? Offset(to_pose(*port.at)) : port.component;
  if (port.at) system.data().add(Connection{{port.component}, {effector}, origin});
  system.data().add(EndEffector{effector, origin});
  return effector;
}

System detail::subsystem(const System& system, const std::vector<Component>& components) {
  std::vector<std::optional<Component>> images(system.components().size());
  for (const Component& component : components) images[system.data().index_of(component)] = component;
  System part;
  part.data().add_images(system.data(), images);
  return part;
}

System detail::deep_copy(const System& system) { return copied(system, "", {}); }

}  // namespace mperl
