#include <numeric>

#include "constraints/problem.hpp"
#include "solvers/damped/damped.hpp"
#include "tests/common/robots.hpp"

namespace mperl::test {
namespace {

Component random_joint(Random& random, const std::string& name) {
  const Eigen::Vector3d axis = random_pose(random, 1).position;
  switch (random.below(10)) {
    case 0: return Prismatic(name).axis(axis).limits(-0.3, 0.4);
    case 1: return Universal(name);
    case 2: return Spherical(name);
    case 3: return Helical(name, 0.05).axis(axis).limits(-4, 4);
    case 4: return Cylindrical(name).axis(axis).limits("z", -0.2, 0.2);
    case 5:
      return Joint(name, {{.name = "t", .low = -2, .high = 2}},
                   [](auto p) { return JointMotion{.x = 0.1 * sin(p[0]), .pitch = p[0], .yaw = 0.2 * p[0] * p[0]}; });
    case 6: return Revolute(name).axis(axis).limits(-2, 1.5);
    default: return Revolute(name).axis(axis);
  }
}

System random_chain(Random& random, int joints, double scale = 1) {
  System chain = Frame("Base");
  for (int i = 0; i < joints; ++i) {
    const Component joint = random_joint(random, fmt::format("J{}", i)).actuated();
    chain = chain->*joint->*Offset(random_pose(random, 0.3 * scale));
  }
  return chain.anchor(chain.head()).end_effector(chain.tail());
}

// A ring of hinges whose far end is anchored where it happens to be. All but six are actuated.
System random_loop(Random& random, int hinges) {
  System ring = Frame("Base");
  NamedValues values;
  for (int i = 0; i < hinges; ++i) {
    const Component hinge = Revolute(fmt::format("J{}", i));
    ring = ring->*(i < hinges - 6 ? hinge.actuated() : hinge)->*Offset(fmt::format("L{}", i), random_pose(random, 0.3));
    values.emplace_back(hinge.name(), random.uniform(-pi, pi));
  }
  const Pose end = ring.transform(values);
  return ring.anchor(ring.head())
      .anchor(ring.tail(), end)
      .end_effector(ring[fmt::format("L{}", hinges - 4)])
      .home(values);
}

void expect_column(const double* column, const Pose& before, const Pose& after, double step, double tolerance) {
  const detail::Rigidd a = detail::from_pose(before), b = detail::from_pose(after);
  const detail::Vec3d linear = b.position - a.position, angular = rotation_vector(b.rotation * a.rotation.transposed());
  for (int i = 0; i < 6; ++i) {
    EXPECT_NEAR(column[i], (i < 3 ? linear[i] : angular[i - 3]) / step, tolerance * (1 + std::abs(column[i])));
  }
}

}  // namespace

TEST(Properties, InverseAfterForwardReturnsThePoseOfAChain) {
  Random random(11);
  for (int trial = 0; trial < 200; ++trial) {
    const Model model(random_chain(random, 1 + trial % 9, trial % 5 == 0 ? 30 : 1));
    const Pose wanted = pose_at(model, random_values(model, random));
    State state(model);
    const Solution found = move(model, state, wanted);
    ASSERT_EQ(outcome(found), "solved") << "trial " << trial;
    const Pose reached = pose_at(model, to_vector(found.values()));
    EXPECT_LT(distance(reached, wanted) + angle(reached, wanted), 2e-9);
    for (size_t i = 0; i < model.parameters().size(); ++i) {
      EXPECT_EQ(found.values()[i],
                std::clamp(found.values()[i], model.parameters()[i].low, model.parameters()[i].high));
    }
  }
}

TEST(Properties, TheJacobianOfAChainMatchesFiniteDifferences) {
  Random random(12);
  for (int trial = 0; trial < 40; ++trial) {
    const Model model(random_chain(random, 1 + trial % 7));
    const std::vector<double> values = random_values(model, random);
    std::vector<double> jacobian(6 * values.size());
    State state(model);
    forward_kinematics(model, state, detail::view_of(values));
    frame_jacobian(model, state, FrameId::end_effector,
                   Eigen::Map<Eigen::MatrixXd>(jacobian.data(), 6, std::ssize(values)));
    for (size_t j = 0; j < values.size(); ++j) {
      std::vector<double> before = values, after = values;
      before[j] -= 5e-6;
      after[j] += 5e-6;
      expect_column(&jacobian[6 * j], pose_at(model, before), pose_at(model, after), 1e-5, 1e-8);
    }
  }
}

TEST(Properties, RandomLoopsGoThereAndBack) {
  Random random(13);
  for (int trial = 0; trial < 60; ++trial) {
    const Model model(random_loop(random, 7 + trial % 3));
    ASSERT_EQ(model.mobility().freedoms, 1 + trial % 3);
    State state(model), other(model);
    std::vector<double> actuators;
    for (const int actuator : model.actuators())
      actuators.push_back(model.home()[actuator] + random.uniform(-0.1, 0.1));
    Solution forward = actuate(model, state, detail::view_of(actuators));
    // A step may pass the end of the loop's travel, but home is regular, so a short enough one does not.
    for (int halving = 0; !forward && halving < 16; ++halving) {
      for (size_t j = 0; j < actuators.size(); ++j)
        actuators[j] = std::midpoint(actuators[j], model.home()[model.actuators()[j]]);
      forward = actuate(model, state, detail::view_of(actuators));
    }
    ASSERT_EQ(outcome(forward), "solved") << "trial " << trial;
    const Solution inverse = move(model, other, forward.pose());
    ASSERT_EQ(outcome(inverse), "solved") << "trial " << trial;
    for (size_t j = 0; j < actuators.size(); ++j) EXPECT_NEAR(inverse.actuators()[j], actuators[j], 1e-6);
  }
}

TEST(Properties, TheJacobianWithLoopsMatchesFiniteDifferences) {
  Random random(14);
  std::vector<System> systems = {load(example("delta")), load(example("stewart")), load(example("desk_plotter")),
                                 load(example("bennett")), load(example("rolling_contact"))};
  for (int i = 0; i < 10; ++i) systems.push_back(random_loop(random, 7 + i % 3));
  for (const System& system : systems) {
    const Model model(system);
    State state(model);
    const std::vector<std::string> names = model.actuator_names();
    std::vector<double> jacobian(6 * names.size());
    actuator_jacobian(model, state, FrameId::end_effector,
                      Eigen::Map<Eigen::MatrixXd>(jacobian.data(), 6, std::ssize(names)));
    for (size_t j = 0; j < names.size(); ++j) {
      const auto nudged = [&](double step) {
        State copy = state;
        return actuate(model, copy, {{names[j], model.home()[model.parameter(names[j])] + step}}, {.tolerance = 1e-13})
            .pose();
      };
      expect_column(&jacobian[6 * j], nudged(-5e-7), nudged(5e-7), 1e-6, 1e-5);
    }
  }
}

TEST(Properties, EveryKindOfEquationHasItsExactJacobian) {
  Random random(15);
  const System cables = load(example("cable_robot"));
  cables["C1"].pulley(0.2);
  const Component cone = Spherical("Ball").cone(0.3).actuated();
  for (const System& system :
       {cables, load(example("delta")), load(example("agents_6dof")), load(example("four_bar")),
        load(example("rolling_contact")), random_loop(random, 8), (cone->*Beam(1)).anchor(cone)}) {
    const Model model(system);
    const detail::Goal goal{model.data().part_index(FrameId::end_effector), 0b101110,
                            detail::from_pose(random_pose(random, 1))};
    for (const bool collapse : {true, false}) {
      detail::Problem problem(model.data(), held_always(model.data()), {&goal, 1},
                              {.collapse_rods = collapse, .free_lengths = false});
      std::vector<double> values = random_values(model, random);
      problem.prepare(values, {&goal, 1}, 1e-9);
      for (detail::Block& block : problem.blocks) {
        std::vector<double> x(block.size());
        block.read(x);
        block.evaluate(true);
        const detail::Matrix jacobian = block.jacobian;
        for (int j = 0; j < block.size(); ++j) {
          x[j] += 1e-6;
          block.evaluate_at(x);
          const std::vector<double> after = block.residual;
          x[j] -= 2e-6;
          block.evaluate_at(x);
          x[j] += 1e-6;
          for (int i = 0; i < block.rows(); ++i)
            ASSERT_NEAR(jacobian(i, j), (after[i] - block.residual[i]) / 2e-6, 1e-7);
        }
      }
    }
  }
}

TEST(Properties, TheFastKernelsAgreeWithThePlainCode) {
  Random random(16);
  for (int trial = 0; trial < 60; ++trial) {
    const Model model(trial % 2 ? random_chain(random, 1 + trial % 5) : load(example("six_axis_arm")));
    const std::vector<double> values = random_values(model, random);
    const detail::Rigidd plain =
        pose_of(model.data().frame(FrameId::end_effector), link_poses(model.data(), values.data()));
    std::vector<Pose> batch(5);
    std::vector<double> columns;
    for (size_t i = 0; i < batch.size(); ++i) columns.insert(columns.end(), values.begin(), values.end());
    batch_frame_pose(model, FrameId::end_effector, Eigen::Map<Eigen::MatrixXd>(columns.data(), std::ssize(values), 5),
                     batch);
    for (const Pose& fast : {pose_at(model, values), batch[0], batch[4]}) {
      EXPECT_LT(distance(fast, to_pose(plain)) + angle(fast, to_pose(plain)), 1e-14);
    }

    const detail::Goal goal{model.data().part_index(FrameId::end_effector),
                            trial % 4 ? detail::all_axes : detail::position_axes, plain};
    detail::Problem problem(model.data(), held_always(model.data()), {&goal, 1});
    detail::Block& block = problem.blocks[0];
    std::vector<double> work = values, start(block.size());
    problem.prepare(work, {&goal, 1}, 1e-12);
    if (block.structure != detail::Structure::chain) continue;
    block.read(start);
    for (int i = 0; i < block.size(); ++i)
      start[i] = detail::within_limits(start[i] + random.uniform(-1e-3, 1e-3), block.unknowns[i]);
    std::vector<double> by_kernel = start;
    ASSERT_TRUE(descend_chain(block, by_kernel) && descend_in_general(block, start));
    for (int i = 0; i < block.size(); ++i) EXPECT_NEAR(by_kernel[i], start[i], 1e-5);
  }
}

}  // namespace mperl::test
