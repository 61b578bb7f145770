#pragma once

#include <fmt/core.h>

#include <mperl/dynamics.hpp>
#include <mperl/joint.hpp>
#include <mperl/load.hpp>
#include <vector>

#include "model/system_data.hpp"
#include "support/random.hpp"
#include "tests/common/files.hpp"

namespace mperl::test {

// Robots with mass, for the tests of dynamics, generated code and conversion.

using Numbers = std::vector<double>;

inline Eigen::Map<Eigen::VectorXd> mapped(Numbers& numbers) { return {numbers.data(), std::ssize(numbers)}; }
inline VectorView mapped(const Numbers& numbers) { return {numbers.data(), std::ssize(numbers)}; }
inline Eigen::Map<Eigen::MatrixXd> mapped(Numbers& numbers, Eigen::Index rows) {
  return {numbers.data(), rows, std::ssize(numbers) / rows};
}

inline Numbers random_numbers(detail::Random& random, size_t count, double reach = 1) {
  Numbers numbers(count);
  for (double& number : numbers) number = random.uniform(-reach, reach);
  return numbers;
}

inline void expect_close(const Numbers& found, const Numbers& expected, double tolerance) {
  EXPECT_THAT(found, ::testing::Pointwise(::testing::DoubleNear(tolerance), expected));
}

/// Gives a component a random mass that a real body could have.
inline Component weighted(const Component& component, detail::Random& random) {
  const Numbers n = random_numbers(random, 10, 0.1);
  Eigen::Matrix3d tensor;
  tensor << 0.5 + n[0], n[3] / 3, n[4] / 3, n[3] / 3, 0.5 + n[1], n[5] / 3, n[4] / 3, n[5] / 3, 0.5 + n[2];
  return component.mass(1 + 5 * n[6]).centre({n[7], n[8], n[9]}).inertia(tensor);
}

struct TreeRecipe {
  int joints = 6;
  bool floating = false;
  bool coupled = false;
  /// 2: hinges and slides. 6: screws, cylinders, planes and universal joints too. 7: balls. 8: user-defined joints.
  int kinds = 2;
};

/// A branching robot whose joints J0, J1, … are all actuated, with bodies B0, B1, … The last body is the tip.
inline System random_tree(std::uint64_t seed, const TreeRecipe& recipe) {
  detail::Random random(seed);
  const auto joint_of_kind = [&](int kind) -> Component {
    const Numbers n = random_numbers(random, 3);
    switch (kind) {
      case 0: return Revolute().axis({n[0], n[1], n[2]});
      case 1: return Prismatic().axis({n[0], n[1], n[2]});
      case 2: return Helical(0.3);
      case 3: return Cylindrical();
      case 4: return Planar();
      case 5: return Universal();
      case 6: return Spherical();
      default:
        return Joint("", {{.name = "s"}, {.name = "t"}}, [](auto p) {
          return JointMotion{.x = 0.2 * sin(p[0]) * p[1], .z = p[1], .roll = p[0] + 0.1 * p[1] * p[1]};
        });
    }
  };
  std::vector<Component> bodies = {weighted(Frame("Base"), random)}, joints;
  const Component root = recipe.floating ? Component(Free("Float")) : bodies[0];
  System system = recipe.floating ? root->then(bodies[0]) : System(root);
  for (int index = 0; index < recipe.joints; ++index) {
    const bool geared = recipe.coupled && index % 3 != 1;
    joints.push_back(
        joint_of_kind(geared ? 0 : (index + static_cast<int>(seed)) % recipe.kinds).named(fmt::format("J{}", index)));
    const Numbers n = random_numbers(random, 6);
    const Component parent = bodies[index - random.below(std::min(index + 1, 2))];
    bodies.push_back(weighted(Frame(fmt::format("B{}", index)), random));
    const Pose mount(n[0] / 2, n[1] / 2, n[2] / 2, 3 * n[3], n[4], 3 * n[5]);
    system = merge(system, parent.at(mount).then(joints.back()).then(bodies.back()));
    if (geared && index % 3 == 2) {
      system.couple(joints.back(), joints[index - 2], -1.5, 0.2);
    } else {
      joints.back().actuated();
    }
  }
  return system.anchor(root).end_effector(bodies.back());
}

/// An example robot with mass in its beams and frames. Beams are uniform rods.
inline System weighted_example(const std::string& name) {
  System system = load(example(name));
  detail::Random random(7);
  for (const Component& component : system.components()) {
    const detail::Kind kind = component.data().kind;
    if (kind == detail::Kind::beam) component.mass(random.uniform(0.2, 1));
    if (kind == detail::Kind::frame || kind == detail::Kind::offset) weighted(component, random);
  }
  return system;
}

inline Numbers efforts_of(const Model& model, const Numbers& q, const Numbers& qd, const Numbers& qdd,
                          ExternalForces forces = {}) {
  State state(model);
  Numbers tau(q.size());
  inverse_dynamics(model, state, mapped(q), mapped(qd), mapped(qdd), mapped(tau), forces);
  return tau;
}

/// Column-major, from `mass_matrix` or one of its relatives.
template <class Function>
Numbers matrix_of(const Function& function, const Model& model, const Numbers& q) {
  State state(model);
  Numbers matrix(q.size() * q.size());
  function(model, state, mapped(q), mapped(matrix, std::ssize(q)));
  return matrix;
}

inline Numbers home_actuators(const Model& model) {
  Numbers values;
  for (const int actuator : model.actuators()) values.push_back(model.home()[actuator]);
  return values;
}

}  // namespace mperl::test
