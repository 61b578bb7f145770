#include <Eigen/Geometry>
#include <mperl/solve.hpp>

#include "tests/dynamics/oracle.hpp"

namespace mperl::test {
namespace {

void drive(const Model& model, State& state, const Numbers& q) {
  const Solution solution = actuate(model, state, mapped(q), {.tolerance = 1e-14});
  ASSERT_TRUE(solution) << solution.reason();
}

Numbers loop_efforts(const Model& model, State& state, const Numbers& qd, const Numbers& qdd,
                     ExternalForces forces = {}) {
  Numbers tau(qd.size());
  const DynamicsResult result = actuator_efforts(model, state, mapped(qd), mapped(qdd), mapped(tau), forces);
  EXPECT_TRUE(result) << result.reason;
  return tau;
}

Numbers loop_accelerations(const Model& model, State& state, const Numbers& qd, const Numbers& tau) {
  Numbers qdd(qd.size());
  const DynamicsResult result = actuator_accelerations(model, state, mapped(qd), mapped(tau), mapped(qdd));
  EXPECT_TRUE(result) << result.reason;
  return qdd;
}

void expect_power_balance(const Model& model, const Path& path) {
  constexpr double step = 1e-4;
  std::array<Numbers, 3> q;
  State state(model);
  for (const int i : {0, 2, 1}) {
    path((i - 1) * step, state);
    for (const int actuator : model.actuators()) q[i].push_back(state.values()[actuator]);
  }
  const size_t n = q[1].size();
  Numbers qd(n), qdd(n), mass(n * n);
  for (size_t i = 0; i < n; ++i) {
    qd[i] = (q[2][i] - q[0][i]) / (2 * step);
    qdd[i] = (q[2][i] - 2 * q[1][i] + q[0][i]) / (step * step);
  }
  const Numbers tau = loop_efforts(model, state, qd, qdd);
  ASSERT_TRUE(actuator_mass_matrix(model, state, mapped(mass, std::ssize(qd))));
  double power = 0, energy = 0;
  for (size_t i = 0; i < n; ++i) power += tau[i] * qd[i];
  for (size_t entry = 0; entry < n * n; ++entry) energy += qd[entry / n] * mass[entry] * qd[entry % n] / 2;
  EXPECT_GT(std::abs(power), 0.001);
  EXPECT_NEAR(power, energy_rate(model, path), 1e-3 * std::abs(power));
  EXPECT_NEAR(energy, kinetic_energy(masses_at(model, path, 0)), 1e-6 * energy);
  expect_close(loop_accelerations(model, state, qd, tau), qdd, 1e-4);
}

// Planar loops and Bennett's have redundant constraints. The Delta's rods spin idly, and the Stewart's have no mass.
TEST(LoopDynamics, ActuatorPowerIsTheRateOfChangeOfEnergy) {
  for (const char* name : {"four_bar", "desk_plotter", "bennett", "delta", "stewart", "planar_3rpr"}) {
    SCOPED_TRACE(name);
    const Model model(weighted_example(name));
    detail::Random random(2);
    const size_t n = model.actuators().size();
    const Numbers q = advanced(home_actuators(model), random_numbers(random, n), Numbers(n), 0.01);
    const Numbers qd = random_numbers(random, n), qdd = random_numbers(random, n, 3);
    expect_power_balance(model, [&](double time, State& state) { drive(model, state, advanced(q, qd, qdd, time)); });
  }
}

TEST(LoopDynamics, RedundantActuatorsAndCablesOverPulleysBalanceToo) {
  for (const char* name : {"cable_robot", "agents_6dof"}) {
    SCOPED_TRACE(name);
    const System system = weighted_example(name);
    for (const Component& component : system.components()) {
      if (component.data().kind == detail::Kind::cable) component.pulley(0.05).tension(0.1, 500);
    }
    const Model model(system);
    const double height = frame_pose(model, State(model)).position.z();
    expect_power_balance(model, [&](double t, State& state) {
      const Target target(0.02 + 0.3 * t, 0.4 * t * t, height + 0.2 * t + t * t, 0.1 * t, 0, 0.2 * t);
      ASSERT_TRUE(move(model, state, target, {.tolerance = 1e-14}));
    });
  }
}

TEST(LoopDynamics, StaticLegForcesOfAStewartPlatformMatchTheClosedForm) {
  const System system = load(example("stewart"));
  system["Platform"].mass(3).centre({0.01, 0.02, 0.03});
  const Model model(system);
  State state(model);
  const Pose pose(0.02, -0.01, 0.26, 0.1, -0.05, 0.2);
  ASSERT_TRUE(move(model, state, pose));
  const std::vector<ExternalForce> push = {{.force = {5, 0, -20}, .torque = {0, 1, 0.5}}};
  const Numbers forces = loop_efforts(model, state, Numbers(6), Numbers(6), push);

  const Eigen::Vector3d weight(0, 0, -3 * 9.81);
  Eigen::Vector3d force = weight + push[0].force;
  Eigen::Vector3d torque = (pose.rotation * Eigen::Vector3d(0.01, 0.02, 0.03)).cross(weight) + push[0].torque;
  const std::array<double, 6> below = {-15, 15, 105, 135, 225, 255}, above = {-45, 45, 75, 165, 195, 285};
  const auto polar = [](double radius, double angle) {
    return Eigen::Vector3d(radius * std::cos(angle * degree), radius * std::sin(angle * degree), 0);
  };
  for (int leg = 0; leg < 6; ++leg) {
    const Eigen::Vector3d lever = pose.rotation * polar(0.1, above[leg]);
    const Eigen::Vector3d thrust = forces[leg] * (pose.position + lever - polar(0.2, below[leg])).normalized();
    force += thrust;
    torque += lever.cross(thrust);
  }
  EXPECT_LT(force.norm() + torque.norm(), 1e-7);

  ASSERT_TRUE(move(model, state, Pose(0, 0, 0.25, 0, 0, 89.9 * degree)));
  EXPECT_GT(std::abs(loop_efforts(model, state, Numbers(6), Numbers(6), push)[0]), 1000);
}

TEST(LoopDynamics, AFourBarTurnedWithItsGravityMovesAlike) {
  std::vector<Numbers> accelerations;
  for (const Pose& turn : {Pose(), Pose(0, 0, 0, 0.3, 0.5, 0.7)}) {
    System system = weighted_example("four_bar");
    const detail::Rigidd rigid = detail::from_pose(turn);
    for (detail::Anchor& anchor : system.data().anchors) anchor.pose = rigid * anchor.pose;
    system.data().gravity = rigid.rotation * detail::Vec3d{0, -9.81, 0};
    const Model model(system);
    EXPECT_EQ(model.mobility().freedoms, 1);
    State state(model);
    drive(model, state, {0.7});
    accelerations.push_back(loop_accelerations(model, state, {2}, {0}));
  }
  EXPECT_GT(std::abs(accelerations[0][0]), 1);
  expect_close(accelerations[1], accelerations[0], 1e-9);
}

TEST(LoopDynamics, OnATreeItAgreesWithTheRecursions) {
  const Model model(random_tree(4, {.joints = 8, .coupled = true, .kinds = 8}));
  detail::Random random(1);
  const size_t n = model.actuators().size();
  const Numbers q = random_numbers(random, n), qd = random_numbers(random, n), qdd = random_numbers(random, n);
  State state(model);
  drive(model, state, q);
  expect_close(loop_efforts(model, state, qd, qdd), efforts_of(model, q, qd, qdd), 1e-10);
}

TEST(LoopDynamics, CablesOnlyPull) {
  const Model model(load(example("cable_robot")));
  State state(model);
  Numbers tau = loop_efforts(model, state, Numbers(8), Numbers(8));
  const NamedValues tensions = cable_tensions(model, state);
  for (int cable = 0; cable < 8; ++cable) EXPECT_NEAR(-tau[cable], tensions.at(cable).second, 1e-4);
  EXPECT_NEAR(tau[7], -1, 1e-9);

  const Numbers zeros(8), one_alone = {1, 0, 0, 0, 0, 0, 0, 0};
  const std::vector<ExternalForce> heavy = {{.force = {0, 0, -1e4}}};
  EXPECT_THAT(std::string(actuator_efforts(model, state, mapped(zeros), mapped(zeros), mapped(tau), heavy).reason),
              HasSubstr("cable"));
  EXPECT_THAT(std::string(actuator_efforts(model, state, mapped(one_alone), mapped(zeros), mapped(tau)).reason),
              HasSubstr("do not agree"));
}

TEST(LoopDynamics, SaysWhyThereIsNoAnswer) {
  const Model model(load(example("four_bar")));
  State state(model);
  const Numbers zero = {0};
  Numbers out = {0}, open(model.parameters().size(), 0.3);
  EXPECT_THAT(std::string(actuator_accelerations(model, state, mapped(zero), mapped(zero), mapped(out)).reason),
              HasSubstr("no mass"));
  forward_kinematics(model, state, mapped(open));
  EXPECT_THAT(std::string(actuator_mass_matrix(model, state, mapped(out, 1)).reason), HasSubstr("not closed"));

  // A parallelogram, flat.
  const Model flat(
      parse("A = Revolute(actuated)\nD = Revolute()\nAnchor(A)\nEndEffector(A)\nHome(A=1)\n"
            "A -> Beam(length=1, mass=1) -> Revolute() -> Beam(length=2) -> Revolute() -> Beam(length=-1) -> "
            "D\nAnchor(D, (2, 0, 0))"));
  State straight(flat);
  forward_kinematics(flat, straight, mapped(Numbers(4)));
  EXPECT_THAT(std::string(actuator_mass_matrix(flat, straight, mapped(out, 1)).reason), HasSubstr("singular"));
}

}  // namespace
}  // namespace mperl::test
