#pragma once

#include <memory>
#include <mperl/component.hpp>
#include <mperl/target.hpp>
#include <mperl/wiring.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace mperl {

class Robot;
namespace detail {
struct SystemData;
}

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
  const System* operator->() const { return this; }

  /// The one component with no predecessor, or no successor. Throws if there is not exactly one.
  [[nodiscard]] Component head() const;
  [[nodiscard]] Component tail() const;
  [[nodiscard]] const std::vector<Component>& components() const&;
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

  // On a temporary, the same calls give a value, so that no reference outlives it.

  System anchor(const System& part, const Pose& world_from_part = {}) && { return anchor(part, world_from_part); }
  System end_effector(const System& part) && { return end_effector(part); }
  System couple(const Component& follower, const Component& leader, double ratio = 1, double offset = 0,
                std::string_view follower_parameter = {}, std::string_view leader_parameter = {}) && {
    return couple(follower, leader, ratio, offset, follower_parameter, leader_parameter);
  }
  System home(const Target& target, const NamedValues& values = {}) && { return home(target, values); }
  System home(const NamedValues& values) && { return home(values); }
  System obstacle(const std::string& name, const Shape& shape) && { return obstacle(name, shape); }
  System allow_contact(const System& first, const System& second) && { return allow_contact(first, second); }
  System allow_contact(const System& part, const std::string& obstacle) && { return allow_contact(part, obstacle); }
  System wire(const Component& component, const Wiring& wiring, std::string_view parameter = {}) && {
    return wire(component, wiring, parameter);
  }
  System print(const PrintSettings& settings) && { return print(settings); }
  System gravity(const Eigen::Vector3d& acceleration) && { return gravity(acceleration); }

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
  [[nodiscard]] std::vector<double> jacobian_columns(const NamedValues& values) const;

  std::unique_ptr<detail::SystemData> data_;
};

/// `a ->* b` is `a->then(b)`.
System operator->*(System first, const System& next);

/// The union.
System merge(const std::vector<System>& systems);
template <class... More>
System merge(const System& first, const System& second, const More&... more) {
  return merge(std::vector<System>{first, second, more...});
}

/// A copy with components of its own, named `name.Original`. Those in `preserve` are shared, not copied.
System clone(const System& system, std::string_view name, const std::vector<Component>& preserve = {});

/// The serial chains that cover a system. A chain ends where branches part or meet.
std::vector<System> decompose(const System& system);

}  // namespace mperl
