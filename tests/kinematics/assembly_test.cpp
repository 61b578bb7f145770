#include "model/component_data.hpp"
#include "tests/common/robots.hpp"

namespace mperl::test {

TEST(Assembly, AFourBarNeverFlipsInAnyOrder) {
  const double rocker_at[] = {46.567, 78.005, 127.169, 131.135};
  int order[] = {0, 1, 2, 3};
  do {
    Robot robot = example_robot("four_bar");
    for (const int quarter : order) {
      const Pose tip = robot.actuate({{"Crank", quarter * pi / 2}}).pose();
      EXPECT_NEAR(std::atan2(tip.position.y(), tip.position.x() - 1) / degree, rocker_at[quarter], 1e-3);
    }
  } while (std::next_permutation(order, order + 4));
}

TEST(Assembly, ManyTurnsKeepTheModeAndTooManyAreRefused) {
  Robot robot = example_robot("four_bar");
  EXPECT_LT(distance(robot.actuate({{"Crank", 2e8 * pi + 1}}).pose(),
                     example_robot("four_bar").actuate({{"Crank", 1}}).pose()),
            1e-6);
  EXPECT_THAT(error_of([&] { robot.actuate({{"Crank", 1e300}}); }), HasSubstr("limit of 1e9"));
}

TEST(Assembly, ATargetOfTheMirrorAssemblyIsRefused) {
  Robot robot = example_robot("four_bar");
  const double mirrored = -78.005 * degree;
  EXPECT_THAT(outcome(robot.move({1 + 0.8 * std::cos(mirrored), 0.8 * std::sin(mirrored), 0})),
              HasSubstr("another assembly mode"));
}

TEST(Assembly, AStewartPlatformTurnsBy45DegreesButNotBy90) {
  for (const double way : {1.0, -1.0}) {
    Robot robot = example_robot("stewart");
    const Target turned(0, 0, 0.25, 0, 0, way * pi / 4);
    const Solution inverse = robot.move(turned);
    ASSERT_EQ(outcome(inverse), "solved");
    EXPECT_LT(angle(example_robot("stewart").actuate(inverse.actuators()).pose(), turned.pose), 1e-7);
    EXPECT_THAT(outcome(robot.move({0, 0, 0.25, 0, 0, way * pi / 2})), HasSubstr("singular"));
    EXPECT_THAT(outcome(robot.move({0, 0, 0.24, 0, 0, way * 100 * degree})), HasSubstr("another assembly mode"));
  }
}

TEST(Assembly, AParallelogramIsNeverSolvedCrossed) {
  const Model model(
      parse("Crank = Revolute(actuated)\nBar = Beam(1)\nEnd = Revolute()\n"
            "Crank -> Beam(0.4) -> Revolute() -> Bar -> Revolute() -> Beam(0.4) -> End\n"
            "Anchor(Crank)\nAnchor(End, (1, 0, 0))\nEndEffector(Bar)\nHome((1, 0.4, 0), yaw=0)"));
  Random random(5);
  for (int trial = 0; trial < 200; ++trial) {
    State state(model);
    const double start = pi * std::pow(random.uniform(0.05, 0.95), 2),
                 end = random.uniform(-1, 1) * (trial % 2 ? start : 3);
    ASSERT_TRUE(actuate(model, state, {{"Crank", start}}));
    const Solution solution = actuate(model, state, {{"Crank", end}});
    EXPECT_EQ(bool(solution), end > 0) << start << " to " << end;
    EXPECT_LT(angle(solution.pose(), Pose()), solution ? 1e-6 : 1e-2) << start << " to " << end;
  }
}

// A five-bar has two assemblies, which differ in the side of the line between its elbows that the pen is on.
TEST(Assembly, AFiveBarReachesJustThePosesOnItsOwnSide) {
  const Model model(load(example("desk_plotter")));
  Random random(6);
  int reached = 0;
  for (int trial = 0; trial < 400; ++trial) {
    const double x = random.uniform(-0.2, 0.2), y = random.uniform(-0.1, 0.25);
    State state(model);
    const Solution inverse = move(model, state, {x, y, 0}, {.explain = false});
    bool exists = false;
    for (const Solution& any : move_all(model, state, {x, y, 0}, {.restarts = 4}).solutions) {
      const double ax = -0.04 + 0.1 * std::cos(any["Shoulder"]), ay = 0.1 * std::sin(any["Shoulder"]);
      const double bx = 0.04 + 0.1 * std::cos(any["Right.Shoulder"]), by = 0.1 * std::sin(any["Right.Shoulder"]);
      const bool on_own_side = (bx - ax) * (y - ay) - (by - ay) * (x - ax) > 0;
      exists = exists || on_own_side;
      if (inverse && std::abs(any["Shoulder"] - inverse["Shoulder"]) +
                             std::abs(any["Right.Shoulder"] - inverse["Right.Shoulder"]) <
                         1e-6) {
        EXPECT_TRUE(on_own_side) << x << ", " << y;
      }
    }
    EXPECT_EQ(bool(inverse), exists) << x << ", " << y;
    if (!inverse) continue;
    ++reached;
    State fresh(model);
    EXPECT_LT(distance(actuate(model, fresh, inverse.actuators()).pose(), x, y, 0), 1e-7);
  }
  EXPECT_GT(reached, 100);
}

TEST(Assembly, WithNoHomeTheFirstMoveMayPickEitherAssembly) {
  for (const double y : {0.9, -0.9, 0.3, -0.3}) {
    Robot robot = example_robot("dual_scara");
    EXPECT_EQ(outcome(robot.move({1.5, y, 0})), "solved") << y;
  }
  EXPECT_EQ(to_vector(example_robot("dual_scara").state().values()),
            to_vector(example_robot("dual_scara").state().values()));
}

TEST(Assembly, OnlyTheIdlePinCouldMeetAnOrientation) {
  EXPECT_THAT(outcome(example_robot("desk_plotter").move({0, 0.17, 0, 0, 0, 1})), HasSubstr("idle or passive"));
}

TEST(Assembly, TheNearestPoseOfAParallelRobotIsAssembled) {
  Robot delta = example_robot("delta");
  const Solution low = delta.move({0, 0, -2});
  const double lowest = std::sqrt(std::pow(0.524 + 1.244, 2) - std::pow((0.567 / 6 - 0.076 / 3) * std::sqrt(3), 2));
  EXPECT_THAT(outcome(low), HasSubstr("beyond reach"));
  EXPECT_LT(distance(low.pose(), 0, 0, -lowest), 1e-5);
  EXPECT_THAT(outcome(example_robot("stewart").move({0, 0, 0.5, 0, 0, 0})), HasSubstr("upper limit of 0.4 m"));
}

TEST(Assembly, ActuatorsThatCannotCloseTheLoopsAreRefused) {
  Robot robot = example_robot("dual_scara");
  ASSERT_TRUE(robot.actuate({{"R0", 0.2}, {"Arm2.R0", 1.2}}));
  EXPECT_THAT(outcome(robot.actuate({{"R0", 1.5}, {"Arm2.R0", 0}})), HasSubstr("cannot close"));
  EXPECT_THAT(outcome(example_robot("agents_4dof").actuate({{"Base.yaw", 0.4}})),
              HasSubstr("redundant actuators disagree"));
}

TEST(Assembly, ConesOfCollapsedRodsHold) {
  const System stewart = load(example("stewart"));
  for (const Component& component : stewart.components()) {
    if (component.data().kind == detail::Kind::spherical) component.cone(120 * degree);
  }
  Robot robot = stewart.build();
  EXPECT_THAT(outcome(robot.move({-0.04, 0, 0.25, 0, 0, 0})), HasSubstr("cone limit"));
  const Solution tilted = robot.move({-0.04, 0, 0.25});
  ASSERT_EQ(outcome(tilted), "solved") << "with the orientation free, the platform can lean to spare its joints";
  EXPECT_GT(angle(tilted.pose(), Pose()), 0.01);
}

TEST(Assembly, AllAnswersComeInOneOrder) {
  const Model model(two_link());
  State state(model);
  for (const std::uint64_t seed : {1, 2, 3}) {
    const Solutions all = move_all(model, state, {1, 1, 0}, {.seed = seed});
    ASSERT_EQ(all.solutions.size(), 2);
    EXPECT_NEAR(all.solutions[0]["q2"], pi / 2, 1e-8);
    EXPECT_NEAR(all.solutions[1]["q2"], -pi / 2, 1e-8);
    EXPECT_FALSE(all.complete || all.continuum);
  }
  const Solutions edge = move_all(model, state, {2, 0, 0});
  EXPECT_EQ(edge.solutions.size(), 1);
  EXPECT_FALSE(edge.continuum);
  EXPECT_TRUE(move_all(model, state, {0, 0, 0}).continuum);
}

}  // namespace mperl::test
