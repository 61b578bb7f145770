#pragma once

#include <mperl/system.hpp>
#include <optional>
#include <set>
#include <tuple>
#include <unordered_map>
#include <vector>

#include "model/component_data.hpp"

namespace mperl::detail {

/// A component's output, or with `at` a frame fixed to it.
struct Port {
  Component component;
  std::optional<Rigidd> at;

  bool operator==(const Port&) const = default;
};

/// Makes `from` coincide with the input of `to`, or with its `at` frame if it has one.
struct Connection {
  Port from;
  Port to;
  Origin origin;
};

/// An implicit anchor or end effector is a reader's default, such as a URDF's root. It yields to explicit ones.
struct Anchor {
  Port port;
  Rigidd pose;
  Origin origin;
  bool implicit = false;
};

struct EndEffector {
  Component component;
  Origin origin;
  bool implicit = false;
  std::string note;     ///< logged if it becomes the default
  std::string warning;  ///< likewise
};

struct Coupling {
  Component follower;
  int follower_parameter = 0;
  Component leader;
  int leader_parameter = 0;
  double ratio = 1;
  double offset = 0;
  Origin origin;
};

struct Obstacle {
  std::string name;
  Shape shape;
};

/// A component that may touch another, or else the obstacle of that name.
struct AllowedContact {
  Component component;
  std::optional<Component> other;
  std::string obstacle;
};

struct Wire {
  Component component;
  int parameter = 0;
  Wiring wiring;
  Origin origin{};
};

struct HomeValue {
  std::string name;
  double value = 0;
  Origin origin;
  std::optional<Unit> unit;  ///< if the value was written with one
};

struct Home {
  std::optional<Target> target;
  std::vector<HomeValue> values;
  std::optional<Component> frame;  ///< what the target is for, if not the default end effector
  Origin origin;
};

inline constexpr size_t max_components = 100'000;

struct SystemData {
  std::string name;
  Origin origin;
  std::vector<Anchor> anchors;
  std::vector<EndEffector> end_effectors;
  std::vector<Coupling> couplings;
  std::vector<Obstacle> obstacles;
  std::vector<AllowedContact> allowed_contacts;
  std::vector<Wire> wires;
  std::optional<Home> home;
  PrintSettings printing;
  Vec3d gravity{0, 0, -9.81};
  /// Set on `X.at(pose)`: where a branch that enters ends, and where the next one starts.
  std::optional<Port> entry, exit;

  [[nodiscard]] const std::vector<Component>& components() const { return components_; }
  [[nodiscard]] const std::vector<Connection>& connections() const { return connections_; }
  /// The position in `components()`, or -1.
  [[nodiscard]] int index_of(const Component& component) const;

  /// Each of these ignores what is already there.
  void add(const Component& component);
  void add(const Connection& connection);
  void add(const Coupling& coupling);
  void add(const SystemData& other);
  /// Replaces an earlier anchor of the same frame, with a warning.
  void add(const Anchor& anchor);
  void add(const EndEffector& effector);
  void add(const Obstacle& obstacle);
  void add(const AllowedContact& contact);
  void add(const Wire& wire);
  /// Changes where a connection leaves and enters its two components.
  void move_ports(size_t connection, std::optional<Rigidd> from, std::optional<Rigidd> to);

 private:
  std::vector<Component> components_;
  std::vector<Connection> connections_;
  std::unordered_map<const ComponentData*, int> indices_;
  std::unordered_multimap<size_t, size_t> connections_by_ends_;
  std::unordered_multimap<const ComponentData*, size_t> anchors_by_component_, couplings_by_follower_;
  std::set<std::tuple<int, int, std::string>> allowed_contact_keys_;
};

/// Where a branch that enters the system ends, and where one that leaves it starts.
Port entry_of(const System& system);
Port exit_of(const System& system);

/// By its full name, or else without what cloning put before it. A URDF may give a link and a joint one name.
std::optional<Component> find_component(const SystemData& system, std::string_view name, bool prefer_joint);
std::vector<std::string> component_names(const SystemData& system);

/// Makes the tail of `part` an end effector. For `X.at(pose)` this adds an Offset. Returns the effector.
Component add_end_effector(System& system, const System& part, const Origin& origin);

/// Makes a named frame the default end effector. Home keeps its meaning.
void make_first_end_effector(System& system, std::string_view name);

/// For each component, whether connections lead from it to an anchor.
std::vector<bool> anchored_components(const SystemData& system);
/// The anchors that hold: an implicit one yields if its component is anchored again, or if something leads into it.
std::vector<Anchor> standing_anchors(const SystemData& system);
/// These components, with all that concerns only them.
System subsystem(const System& system, const std::vector<Component>& components);

/// A copy that shares no component with the original, and keeps its names and its home.
System deep_copy(const System& system);

}  // namespace mperl::detail
