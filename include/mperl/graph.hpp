#pragma once

// What a robot is: the graph that a `System` holds. Like all of mperl::detail, it is here to be read, and may change.

#include <mperl/component.hpp>
#include <mperl/target.hpp>
#include <mperl/wiring.hpp>
#include <optional>
#include <set>
#include <tuple>
#include <unordered_map>
#include <vector>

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

/// Components, the connections between them, and what is said of the whole.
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
  /// Adds all of `other` that concerns only components with an image, which stands in for them. `images` has an entry
  /// for each of its components.
  void add_images(const SystemData& other, const std::vector<std::optional<Component>>& images);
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

}  // namespace mperl::detail
