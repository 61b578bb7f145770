#include "tests/common/robots.hpp"

namespace mperl::test {

TEST(Serial, BeyondReachSaysByHowMuchAndGivesTheNearestPose) {
  Robot arm = two_link("yaw", "yaw", "Home(q1=2, q2=1)").build();
  const Solution far = arm.move({3, 0, 0});
  EXPECT_EQ(far.status(), Status::not_found);
  EXPECT_THAT(far.reason(), HasSubstr("1 m beyond reach"));
  EXPECT_LT(distance(far.pose(), 2, 0, 0), 1e-5);
  EXPECT_NEAR(far.error(), 1, 1e-9);
  EXPECT_EQ(arm["q1"], 2) << "a failure leaves the state as it was";
  EXPECT_THAT(outcome(two_link().build().move({-3, 0, 0})), HasSubstr("1 m beyond reach"));
  EXPECT_THAT(outcome(arm.move({1200, 300, 0})), HasSubstr("millimetres"));
}

TEST(Serial, TheEdgeOfReachIsSolved) {
  for (const char* home : {"", "Home(q1=1, q2=-2)"}) {
    const Solution edge = two_link("yaw", "yaw", home).build().move({2, 0, 0});
    ASSERT_EQ(outcome(edge), "solved");
    EXPECT_NEAR(edge["q1"], 0, 1e-4);
    EXPECT_NEAR(edge["q2"], 0, 1e-4);
  }
}

TEST(Serial, LimitsChooseTheBranchOrAreNamed) {
  const Solution bent = two_link("yaw", "yaw in (-180 deg, 0)").build().move({1, 1, 0});
  EXPECT_NEAR(bent["q1"], pi / 2, 1e-8);
  EXPECT_NEAR(bent["q2"], -pi / 2, 1e-8);
  Robot narrow = two_link("yaw in (-10 deg, 10 deg)", "yaw in (-180 deg, 0)").build();
  EXPECT_THAT(outcome(narrow.move({1, 1, 0})), HasSubstr("q1 would be 90 deg, past its upper limit of 10 deg"));
  EXPECT_THAT(outcome(narrow.actuate({{"q1", -1}})), HasSubstr("lower limit of -10 deg"));
}

TEST(Serial, WholeTurnsGoTheNearWay) {
  Robot arm = two_link("yaw in (-350 deg, 350 deg)", "yaw in (0, 0)", "Home(q1=170 deg)").build();
  EXPECT_NEAR(arm.move({2 * std::cos(-170 * degree), 2 * std::sin(-170 * degree), 0})["q1"], 190 * degree, 1e-8);
}

TEST(Serial, AHalfTurnAndAlmostNoTurnGiveRightSteps) {
  const Component ball = Spherical("S").actuated(), hinge = Revolute("R").actuated();
  for (const Component& joint : {ball, hinge}) {
    for (const double yaw : {pi, 1e-12}) {
      Robot robot = System(joint).anchor(joint).end_effector(joint).build();
      robot.options() = {.tolerance = 1e-14, .restarts = 0};
      const Solution turned = robot.move({0, 0, 0, 0, 0, yaw});
      ASSERT_EQ(outcome(turned), "solved");
      EXPECT_LT(angle(turned.pose(), Pose(0, 0, 0, 0, 0, yaw)), 1e-14);
    }
  }
}

TEST(Serial, AnOrientationChoosesTheBranchOrIsTheReason) {
  Robot arm = two_link().build();
  const Solution level = arm.move({1, 1, 0, 0, 0, 0});
  EXPECT_NEAR(level["q1"], pi / 2, 1e-8);
  EXPECT_NEAR(level["q2"], -pi / 2, 1e-8);
  const Solution askew = arm.move({1, 1, 0, 0, 0, 45 * degree});
  EXPECT_THAT(outcome(askew), HasSubstr("orientation"));
  EXPECT_LT(distance(askew.pose(), 1, 1, 0), 1e-8);
}

TEST(Serial, OfTwoAnswersTheNearerIsTaken) {
  const Model model(two_link());
  Random random(3);
  for (int trial = 0; trial < 300; ++trial) {
    const std::vector<double> start = random_values(model, random), goal = random_values(model, random);
    const auto cost = [&](double q1, double q2) {
      return std::hypot(detail::nearest_turn(q1 - start[0]), detail::nearest_turn(q2 - start[1]));
    };
    State state(model);
    forward_kinematics(model, state, detail::view_of(start));
    const Solution found = move(model, state, pose_at(model, goal).position);
    EXPECT_NEAR(std::hypot(found["q1"] - start[0], found["q2"] - start[1]),
                std::min(cost(goal[0], goal[1]), cost(goal[0] + goal[1], -goal[1])), 1e-4);
  }
}

TEST(Serial, ChosenAxesLeaveTheOthersFree) {
  Robot planar = two_link("yaw", "yaw", "Home(q2=1)").build();
  EXPECT_NEAR(planar.move(Target(1.2, 50, 50).only(Axes::x)).pose().position.x(), 1.2, 1e-9);

  const System five_axes = load(example("six_axis_arm"));
  five_axes["Flange"].fix("roll", 0);
  Robot arm = five_axes.build();
  const Target pointing(0.2, 0.1, 0.25, 1.0, 0.9, -0.3);
  EXPECT_FALSE(arm.move(pointing));
  const Solution aimed = arm.move(pointing.only(Axes::position | Axes::ry | Axes::rz));
  ASSERT_EQ(outcome(aimed), "solved");
  EXPECT_NEAR((pointing.pose.inverse() * aimed.pose()).rotation(0, 0), 1, 1e-12);
}

TEST(Serial, SeveralFramesMoveAtOnce) {
  Robot arm = example_robot("single_scara");
  const FrameId elbow = arm.model().frame("R1");
  const std::vector<Target> targets = {Target(-1, 1, 0), Target(0, 1, 0).on(elbow)};
  ASSERT_EQ(outcome(arm.move(targets)), "solved");
  EXPECT_NEAR(arm["R0"], pi / 2, 1e-8);
  EXPECT_LT(distance(arm.pose(elbow), 0, 1, 0), 1e-9);
}

TEST(Serial, ASensedBendMovesTheTipAndMoveMakesUpForIt) {
  Robot arm = example_robot("flex_arm");
  const Solution bent = arm.actuate({{"S0", 0.01}});
  EXPECT_LT(distance(bent.pose(), 3 + std::cos(0.015), 0.01 + std::sin(0.015), 0), 1e-12);
  const Solution held = arm.move({3.5, 0.5, 0});
  EXPECT_EQ(outcome(held), "solved");
  EXPECT_EQ(held["S0"], 0.01);
}

TEST(Serial, BadInputIsRefused) {
  Robot arm = two_link().build();
  EXPECT_THAT(error_of([&] { arm.move({std::nan(""), 0, 0}); }), HasSubstr("finite"));
  EXPECT_THAT(error_of([&] { arm.move({0, 0, 0, 0, unbounded, 0}); }), HasSubstr("finite"));
  EXPECT_THAT(error_of([&] { arm.actuate({{"q1", unbounded}}); }), HasSubstr("finite"));
  EXPECT_THAT(error_of([&] { arm.actuate({{"q3", 0}}); }), HasSubstr("q1 or q2"));
  EXPECT_THAT(error_of([&] { arm.move(Target(1, 1, 0).on(FrameId{99})); }), HasSubstr("no frame"));
  EXPECT_THAT(error_of([&] { move(Model(two_link()), arm.state(), {1, 1, 0}); }), HasSubstr("another Model"));
  EXPECT_THAT(error_of([&] {
                example_robot("sized_scara").move({1, 0, 0});
              }),
              HasSubstr("open dimensions (B0 and B1)"));
}

TEST(Aims, SpareFreedomsServeTheAim) {
  const Target target(1.2, 0.9, 0);
  const auto solved_with = [&](SolveOptions::Aim aim, const NamedValues& posture = {}) {
    const Component a = Revolute("A").limits(-1, 2).actuated(), b = Revolute("B").limits(-2.5, 2.5).actuated(),
                    c = Revolute("C").limits(-0.5, 2.5).actuated();
    System arm = a->*Beam(1)->*b->*Beam(0.8)->*c->*Beam(0.6);
    Robot robot = arm.anchor(a).home({{"B", 2}}).build();
    robot.options() = {.aim = aim, .posture = posture};
    Solution solution = robot.move(target);
    EXPECT_LT(distance(solution.pose(), target.pose), 1e-9);
    return solution;
  };
  const auto crowding = [](const Solution& s) {
    return std::pow((s["A"] - 0.5) / 1.5, 4) + std::pow(s["B"] / 2.5, 4) + std::pow((s["C"] - 1) / 1.5, 4);
  };
  // The determinant of J·Jᵀ, as the sum of the squares of J's three minors.
  const auto manipulability = [](const Solution& s) {
    const double ab = 0.8 * std::sin(s["B"]), ac = 0.6 * std::sin(s["B"] + s["C"]), bc = 0.48 * std::sin(s["C"]);
    return std::pow(ab + ac, 2) + std::pow(ac + bc, 2) + bc * bc;
  };
  const Solution plain = solved_with(SolveOptions::Aim::none), roomy = solved_with(SolveOptions::Aim::away_from_limits),
                 nimble = solved_with(SolveOptions::Aim::away_from_singularities);
  EXPECT_LT(crowding(roomy), crowding(plain) - 0.05);
  EXPECT_GT(manipulability(nimble), manipulability(plain) + 0.05);
  for (double wanted = 0; wanted < 1.8; wanted += 0.3) {
    const Solution posed = solved_with(SolveOptions::Aim::near_posture, {{"C", wanted}});
    EXPECT_NEAR(posed["C"], wanted, 1e-4);
    EXPECT_LE(crowding(roomy), crowding(posed) + 1e-6);
    EXPECT_GE(manipulability(nimble), manipulability(posed) - 1e-6);
  }
}

}  // namespace mperl::test
