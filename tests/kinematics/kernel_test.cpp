// Each quick way to an answer, against the general descent or an exhaustive search.

#include "constraints/problem.hpp"
#include "kinematics/state_data.hpp"
#include "solvers/damped/damped.hpp"
#include "tests/common/robots.hpp"

namespace mperl::test {
namespace {

using detail::Structure;

// A ring of parallel hinges in a tilted plane. Their axes point either way, and all but three are actuated.
System random_planar_ring(Random& random, int hinges) {
  System ring = Frame("Base")->*Offset(random_pose(random, 0.3));
  NamedValues values;
  const int first_passive = random.below(hinges);
  for (int i = 0; i < hinges; ++i) {
    const Component hinge = Revolute(fmt::format("J{}", i)).axis({0, 0, random.below(2) ? 1.0 : -1.0});
    const Pose step(random.uniform(0.2, 0.5), random.uniform(-0.2, 0.2), random.uniform(-0.1, 0.1), 0, 0,
                    random.uniform(-1, 1));
    ring = ring->*((i + first_passive) % hinges < 3 ? hinge : hinge.actuated())->*Offset(fmt::format("L{}", i), step);
    values.emplace_back(hinge.name(), random.uniform(-pi, pi));
  }
  const Pose end = ring.transform(values);
  return ring.anchor(ring.head()).anchor(ring.tail(), end).end_effector(ring["L1"]).home(values);
}

bool solve_by_structure(detail::Block& block, std::span<double> x) {
  if (block.structure == Structure::platform) return descend_platform(block, x);
  if (block.structure == Structure::crank) return solve_crank(block, x);
  return block.planar_loop && block.planar_loop->solve(block, x);
}

// Solves each block of this structure both ways, from near home. Returns how many the quick way solved.
int compare_near_home(const Model& model, Structure structure, std::optional<unsigned> goal_axes, Random& random) {
  const detail::ModelData& data = model.data();
  const int part = data.part_index(FrameId::end_effector);
  const detail::Goal goal{part, goal_axes.value_or(0), detail::from_pose(pose_at(model, data.home))};
  const std::span<const detail::Goal> goals(&goal, goal_axes ? 1 : 0);
  detail::Problem problem(data, goal_axes ? held_in_move(data) : held_in_actuate(data), goals);
  std::vector<double> values = data.home;
  problem.prepare(values, goals, 1e-11);
  int solved = 0;
  for (detail::Block& block : problem.blocks) {
    if (block.structure != structure) continue;
    std::vector<double> quick(block.size());
    block.read(quick);
    for (double& value : quick) value += random.uniform(-0.005, 0.005);
    std::vector<double> general = quick;
    if (!solve_by_structure(block, quick)) continue;
    ++solved;
    block.evaluate_at(quick);
    EXPECT_LT(block.cost(), 1e-21);
    EXPECT_TRUE(descend_in_general(block, general));
    for (int i = 0; i < block.size(); ++i) EXPECT_NEAR(quick[i], general[i], 1e-7);
  }
  return solved;
}

std::vector<Target> reachable_targets(const Model& model, Random& random, int count) {
  std::vector<Target> targets;
  while (std::ssize(targets) < count) targets.emplace_back(pose_at(model, random_values(model, random)));
  return targets;
}

double squares_between(const VectorView& a, const VectorView& b) {
  double squares = 0;
  for (Eigen::Index i = 0; i < a.size(); ++i) squares += (a[i] - b[i]) * (a[i] - b[i]);
  return squares;
}

}  // namespace

TEST(Kernels, PlanarLoopsInClosedFormAgreeWithTheDescent) {
  Random random(21);
  for (int trial = 0; trial < 60; ++trial) {
    const int hinges = 4 + trial % 3;
    const Model model(random_planar_ring(random, hinges));
    EXPECT_EQ(compare_near_home(model, Structure::planar_loop, std::nullopt, random), 1) << "trial " << trial;
    // A target takes two freedoms, so only a ring of five is left with the three unknowns of the closed form.
    EXPECT_EQ(compare_near_home(model, Structure::planar_loop, detail::position_axes, random), hinges == 5 ? 1 : 0)
        << "trial " << trial;
  }
}

TEST(Kernels, APlanarLoopsOwnJacobianIsTheGeneralOne) {
  Random random(26);
  for (int trial = 0; trial < 30; ++trial) {
    const Model model(random_planar_ring(random, 4 + trial % 3));
    const State state(model);
    std::vector<double> values = state.data().values;
    detail::Problem problem(model.data(), held_in_actuate(model.data()), {});
    problem.prepare(values, {}, 1e-11);
    detail::Block& block = problem.blocks.at(0);
    ASSERT_TRUE(block.planar_loop) << "trial " << trial;
    block.linearise(values, state.data().poses);
    const detail::Matrix quick = block.jacobian;
    block.evaluate(true, true);
    for (int entry = 0; entry < 9; ++entry) EXPECT_NEAR(quick.data()[entry], block.jacobian.data()[entry], 1e-9);
  }
}

TEST(Kernels, PlatformsAndCranksAgreeWithTheDescent) {
  Random random(22);
  for (const char* name : {"stewart", "delta", "cable_robot", "dietmaier"}) {
    const Model model(load(example(name)));
    for (int trial = 0; trial < 10; ++trial)
      EXPECT_EQ(compare_near_home(model, Structure::platform, std::nullopt, random), 1) << name;
  }
  const Model delta(load(example("delta")));
  for (int trial = 0; trial < 10; ++trial)
    EXPECT_EQ(compare_near_home(delta, Structure::crank, detail::all_axes, random), 3);
}

TEST(Kernels, TheMultiStartFindsTheNearestOfAllAnswers) {
  const Model model(load(example("six_axis_arm")));
  Random random(23);
  for (const Target& target : reachable_targets(model, random, 100)) {
    State state(model);
    const State home = state;
    double least = unbounded;
    const Solutions all = move_all(model, state, target, {.restarts = 10});
    for (const Solution& each : all.solutions) least = std::min(least, squares_between(each.values(), home.values()));
    const Solution found = move(model, state, target);
    ASSERT_EQ(outcome(found), "solved");
    EXPECT_LE(squares_between(found.values(), home.values()), least + 1e-6);
  }
}

TEST(Kernels, AnAnswerJustPastALimitDoesNotHideTheOtherElbow) {
  const Model model(
      parse("q1 = Revolute(yaw in (-1, 1), actuated)\nq2 = Revolute(actuated)\nTip = Beam(length=1)\n"
            "Anchor(q1 -> Beam(length=1) -> q2 -> Tip, (0, 0, 0))\nEndEffector(Tip)\n"
            "Home(q1=-0.99, q2=0.3)"));
  Random random(25);
  for (int trial = 0; trial < 300; ++trial) {
    const double shoulder = -1 - random.uniform(1e-5, 2e-3), elbow = random.uniform(0.2, 1);
    State state(model);
    const Target target(pose_at(model, {shoulder, elbow}).position);
    const Solution found = move(model, state, target, {.restarts = 24, .nearest = trial % 2 == 0});
    ASSERT_EQ(outcome(found), "solved") << trial;
    EXPECT_NEAR(found["q2"], -elbow, 1e-6);
  }
}

TEST(Kernels, AMoveInABatchDoesNotDependOnItsNeighbours) {
  const Model model(load(example("six_axis_arm")));
  Random random(24);
  std::vector<Target> targets = reachable_targets(model, random, 150);
  for (size_t i = 0; i < targets.size(); i += 7) targets[i] = targets[i].only(Axes::position);
  targets[5] = Target(100, 0, 0);
  const State home(model);
  const SolveOptions first{.nearest = false, .explain = false};
  const std::vector<Solution> together = batch_move(model, home, targets, first, 2);
  for (size_t i = 0; i < targets.size(); ++i) {
    ASSERT_EQ(static_cast<bool>(together[i]), i != 5) << i;
    const std::vector<double> values = to_vector(together[i].values());
    EXPECT_EQ(values, to_vector(batch_move(model, home, {&targets[i], 1}, first)[0].values()));
    if (!together[i]) continue;
    EXPECT_LT(distance(pose_at(model, values), targets[i].pose), 1e-9);
    EXPECT_TRUE(targets[i].axes == Axes::position || angle(pose_at(model, values), targets[i].pose) < 1e-9);
  }
}

}  // namespace mperl::test
