#pragma once

#include <memory>
#include <mperl/solve.hpp>
#include <string>
#include <vector>

namespace mperl {

namespace detail {
class Scene;
}

/// Two things that touch: components, or a component and an obstacle.
struct Contact {
  std::string first, second;
};

/// Two things that are not checked against each other, and why.
struct Exemption {
  std::string first, second, reason;
};

/// A robot's shapes and obstacles, ready for queries. It never changes, and threads may share it.
///
/// Beams, struts and cables with no shape of their own are thin rods. A closed mesh is solid.
class CollisionModel {
 public:
  /// Reads the meshes. One of the robot's that is missing, or not STL, OBJ or DAE, is left out with a warning.
  explicit CollisionModel(const Model& model);

  /// What no query sees, in words, such as "the shapes of hand: the mesh file is missing". Empty if all is checked.
  [[nodiscard]] const std::vector<std::string>& left_out() const;
  /// Things on one rigid body are not listed.
  [[nodiscard]] const std::vector<Exemption>& exemptions() const;

  [[nodiscard]] std::vector<Contact> contacts(const State& state) const;
  /// The least distance between two things that are not exempt, in metres: zero in contact, infinite if there are none.
  [[nodiscard]] double clearance(const State& state) const;

  /// Like `mperl::move`, but only to a configuration with no contact. The way there is not checked: see `plan`.
  Solution move(State& state, const Target& target, const SolveOptions& options = {}) const;

 private:
  Model model_;
  std::shared_ptr<const detail::Scene> scene_;
};

}  // namespace mperl
