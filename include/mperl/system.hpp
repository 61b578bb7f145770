#pragma once

#include <memory>
#include <mperl/graph.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace mperl {

class Robot;

/// An editable graph of components: a chain, a leg or a whole robot. It is a value that refers to its components.
class System {
 public:
  System();
  System(const Component& component);
  System(const System& other);
  System(System&& other) noexcept;
  System& operator=(System other) noexcept;
  ~System();

  /// This system, with the head of `next` joined to its tail.
  [[nodiscard]] System then(const System& next) const;
  System* operator->() & { return this; }
  const System* operator->() const& { return this; }

  /// The one component with no predecessor, or no successor. Throws if there is not exactly one.
  [[nodiscard]] Component head() const;
  [[nodiscard]] Component tail() const;
  [[nodiscard]] const std::vector<Component>& components() const& { return data_->components(); }
  [[nodiscard]] std::vector<Component> components() const&& { return components(); }
  [[nodiscard]] Component operator[](std::string_view name) const;

  /// Fixes the head of `part` in the world: its input if nothing leads into it, else its output.
  System& anchor(const System& part, const Pose& world_from_part = {}) &;
  /// Adds an end effector at the tail of `part`. The first is the default.
  System& end_effector(const System& part) &;
  /// follower = ratio · leader + offset. Name a parameter where a joint has several.
  System& couple(const Component& follower, const Component& leader, double ratio = 1, double offset = 0,
                 std::string_view follower_parameter = {}, std::string_view leader_parameter = {}) &;
  /// Starts with the end effector at `target`, in the assembly nearest to `values`.
  System& home(const Target& target, const NamedValues& values = {}) &;
  /// Starts with the named actuators at their values, in the assembly nearest to the other values.
  System& home(const NamedValues& values) &;
  /// Adds a solid, fixed in the world, that the robot must not touch. It replaces an earlier one of that name.
  System& obstacle(const std::string& name, const Shape& shape) &;
  /// Lets each component of `first` touch each of `second`. One with no shape stands for the body that it is fixed to.
  System& allow_contact(const System& first, const System& second) &;
  /// The same for an obstacle that was added before.
  System& allow_contact(const System& part, const std::string& obstacle) &;
  /// Gives a joint a motor or a sensor, an OmniBase a wheel, or a FlexBeam a load cell. Clones do not inherit it.
  System& wire(const Component& component, const Wiring& wiring, std::string_view parameter = {}) &;
  /// Says how its parts are to be printed.
  System& print(const PrintSettings& settings) &;

  /// The acceleration of gravity in the world, in m/s². It is (0, 0, -9.81) unless set.
  System& gravity(const Eigen::Vector3d& acceleration) &;

  // On a temporary or a constant, the same calls give a changed copy, so that no reference outlives its system.

  [[nodiscard]] System anchor(const System& part, const Pose& world_from_part = {}) const& {
    return editable(System(*this)).anchor(part, world_from_part);
  }
  [[nodiscard]] System end_effector(const System& part) const& { return editable(System(*this)).end_effector(part); }
  [[nodiscard]] System couple(const Component& follower, const Component& leader, double ratio = 1, double offset = 0,
                              std::string_view follower_parameter = {}, std::string_view leader_parameter = {}) const& {
    return editable(System(*this)).couple(follower, leader, ratio, offset, follower_parameter, leader_parameter);
  }
  [[nodiscard]] System home(const Target& target, const NamedValues& values = {}) const& {
    return editable(System(*this)).home(target, values);
  }
  [[nodiscard]] System home(const NamedValues& values) const& { return editable(System(*this)).home(values); }
  [[nodiscard]] System obstacle(const std::string& name, const Shape& shape) const& {
    return editable(System(*this)).obstacle(name, shape);
  }
  [[nodiscard]] System allow_contact(const System& first, const System& second) const& {
    return editable(System(*this)).allow_contact(first, second);
  }
  [[nodiscard]] System allow_contact(const System& part, const std::string& obstacle) const& {
    return editable(System(*this)).allow_contact(part, obstacle);
  }
  [[nodiscard]] System wire(const Component& component, const Wiring& wiring, std::string_view parameter = {}) const& {
    return editable(System(*this)).wire(component, wiring, parameter);
  }
  [[nodiscard]] System print(const PrintSettings& settings) const& { return editable(System(*this)).print(settings); }
  [[nodiscard]] System gravity(const Eigen::Vector3d& acceleration) const& {
    return editable(System(*this)).gravity(acceleration);
  }

  /// Compiles the robot and puts it at home.
  [[nodiscard]] Robot build() const;

  // Queries on a chain, anchored or not. Each compiles it, so a control loop uses a Model instead. Parameters that are
  // not named stay at home.

  [[nodiscard]] std::vector<Parameter> parameters() const;
  /// Limits, couplings and loop closures, in words.
  [[nodiscard]] std::vector<std::string> constraints() const;
  /// The end effector, or else the tail, in the world, or else in the head's input frame.
  [[nodiscard]] Pose transform(const NamedValues& values = {}) const;
  /// The derivative of `transform`: six rows, linear first, and a column for each of `parameters()`.
  [[nodiscard]] Eigen::MatrixXd jacobian(const NamedValues& values = {}) const {
    const std::vector<double> columns = jacobian_columns(values);
    return Eigen::Map<const Eigen::MatrixXd>(columns.data(), 6, static_cast<Eigen::Index>(columns.size() / 6));
  }

  [[nodiscard]] detail::SystemData& data() { return *data_; }
  [[nodiscard]] const detail::SystemData& data() const { return *data_; }

 private:
  static System& editable(System&& copy) { return copy; }
  [[nodiscard]] std::vector<double> jacobian_columns(const NamedValues& values) const;

  std::unique_ptr<detail::SystemData> data_;
};

namespace detail {

/// Where a branch that enters the system ends, and where one that leaves it starts.
inline Port entry_of(const System& system) {
  const std::optional<Port>& entry = system.data().entry;
  return entry ? *entry : Port{system.head(), {}};
}
inline Port exit_of(const System& system) {
  const std::optional<Port>& exit = system.data().exit;
  return exit ? *exit : Port{system.tail(), {}};
}

/// A copy in which each component that is not preserved is a new one, with `scope` before its name.
inline System copied(const System& system, const std::string& scope, const std::vector<Component>& preserve) {
  std::vector<std::optional<Component>> images(system.components().size());
  for (const Component& component : preserve) {
    const int index = system.data().index_of(component);
    if (index < 0) throw Error(component.data().label() + " cannot be preserved: it is not in the system");
    images[index] = component;
  }
  for (size_t i = 0; i < images.size(); ++i) {
    if (images[i]) continue;
    auto data = std::make_shared<ComponentData>(system.components()[i].data());
    data->scope.insert(0, scope);
    images[i] = Component(std::move(data));
  }
  System copy;
  copy.data().add_images(system.data(), images);
  return copy;
}

/// What follows a component's `->`: the component, and the chain that it starts.
class FluentComponent : public Component, public System {
 public:
  explicit FluentComponent(const Component& component) : Component(component), System(component) {}
  const FluentComponent* operator->() const { return this; }
  using System::data;
};

}  // namespace detail

inline detail::FluentComponent Component::operator->() const { return detail::FluentComponent(*this); }

/// `a ->* b` is `a->then(b)`.
inline System operator->*(System first, const System& next) {
  if (first.components().empty()) return next;
  const detail::Connection connection{detail::exit_of(first), detail::entry_of(next), {}};
  if (connection.from.component == connection.to.component)
    throw Error(connection.to.component.data().label() + " cannot follow itself; clone it for a second one");
  detail::SystemData& graph = first.data();
  graph.add(next.data());
  graph.add(connection);
  graph.entry.reset();
  graph.exit = next.data().exit;
  return first;
}

inline System System::then(const System& next) const { return *this->*next; }

/// The union.
inline System merge(const std::vector<System>& systems) {
  System merged;
  for (const System& system : systems) merged.data().add(system.data());
  return merged;
}
template <class... More>
System merge(const System& first, const System& second, const More&... more) {
  return merge(std::vector<System>{first, second, more...});
}

/// A copy with components of its own, named `name.Original`. Those in `preserve` are shared, not copied.
inline System clone(const System& system, std::string_view name, const std::vector<Component>& preserve = {}) {
  System copy = detail::copied(system, name.empty() ? "" : std::string(name) + ".", preserve);
  copy.data().home.reset();
  copy.data().wires.clear();
  // A copy stands where it is put, so what held the original is only its default.
  for (detail::Anchor& anchor : copy.data().anchors) anchor.implicit = true;
  return copy;
}

/// The serial chains that cover a system. A chain ends where branches part or meet.
std::vector<System> decompose(const System& system);

}  // namespace mperl
