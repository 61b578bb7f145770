// Limits on joints that no motor drives, and arms that lack freedoms.
#include "tests/common/cases.hpp"
#include "tests/common/robots.hpp"

namespace mperl::test {
namespace {

/// Calls `visit` with the robot where the trajectory has it, at even times.
template <class Visit>
void drive_through(Robot robot, const Trajectory& trajectory, double period, const Visit& visit) {
  Eigen::VectorXd actuators(robot.model().actuators().size());
  robot.options().tolerance = 1e-13;
  for (int tick = 0; tick * period < trajectory.duration() + period; ++tick) {
    trajectory.sample(tick * period, actuators);
    ASSERT_EQ(outcome(robot.actuate(actuators)), "solved");
    visit(robot);
  }
}

/// The largest speed and acceleration of a joint, by differences.
std::pair<double, double> peak_rates(const Robot& robot, const Trajectory& trajectory, const std::string& joint) {
  const double period = trajectory.duration() / 3000;
  double last = robot[joint], last_speed = 0, speed = 0, acceleration = 0;
  drive_through(robot, trajectory, period, [&](const Robot& there) {
    const double now = (there[joint] - std::exchange(last, there[joint])) / period;
    speed = std::max(speed, std::abs(now));
    acceleration = std::max(acceleration, std::abs(now - std::exchange(last_speed, now)) / period);
  });
  return {speed, acceleration};
}

TEST(EveryJoint, AFollowersLimitsHold) {
  const Robot robot = load(small_case("screw.mperl")).build();
  const Plan planned = plan(robot.model(), robot.state(), load_path(small_case("screw.csv")));
  ASSERT_TRUE(planned) << planned.reason;
  EXPECT_NEAR(planned.trajectory->duration(), 0.2 / 0.005 + 0.005 / 0.1, 0.01);
  const auto [speed, acceleration] = peak_rates(robot, *planned.trajectory, "Carriage");
  EXPECT_NEAR(speed, 0.005, 1e-8);
  EXPECT_NEAR(acceleration, 0.1, 1e-4);
}

TEST(EveryJoint, APassiveJointsLimitsHoldAndAreReached) {
  Random random(4);
  for (int trial = 0; trial < 24; ++trial) {
    const double top_speed = random.uniform(0.1, 0.4), top_acceleration = random.uniform(0.5, 2);
    const bool is_flat = trial % 2 == 0;
    System system = load(example(is_flat ? "desk_plotter" : "planar_3rpr"));
    const std::string joint = is_flat ? "Elbow" : "Pin";
    const double scale = is_flat ? 1 : 0.005;
    (is_flat ? system[joint] : system.components()[4].named(joint))
        .speed(top_speed * scale)
        .acceleration(top_acceleration * scale / (is_flat ? 1 : 10));
    const Robot robot = system.build();
    Path path;
    for (int i = 0; i < 3; ++i) {
      const double reach = is_flat ? 0.03 : 0.8;
      const Target target(robot.pose().position +
                          reach * Eigen::Vector3d(random.uniform(-1, 1), random.uniform(-1, 1), 0));
      path.push_back(trial % 4 < 2 ? Move::line(target) : Move::joint(target));
    }
    const Plan planned = plan(robot.model(), robot.state(), path, {.blend = 0.01, .check_collisions = false});
    ASSERT_TRUE(planned) << planned.reason;
    const Parameter& limits = robot.model().parameters()[robot.model().parameter(joint)];
    const auto [speed, acceleration] = peak_rates(robot, *planned.trajectory, joint);
    EXPECT_THAT(speed / limits.speed, ::testing::AllOf(::testing::Gt(0.9), ::testing::Le(1))) << trial;
    EXPECT_THAT(acceleration / limits.acceleration, ::testing::AllOf(::testing::Gt(0.85), ::testing::Le(1))) << trial;
  }
}

TEST(EveryJoint, AFollowersEffortIsWhatItsCouplingCarries) {
  const Model lift(
      parse("Motor = Revolute(actuated, effort=1, acceleration=100)\nZ = Prismatic(z in (0, 1), effort=20, mass=3)\n"
            "Couple(Z, Motor, ratio=0.01)\nAnchor(Motor)\nAnchor(Z)\nEndEffector(Z)"));
  const std::vector<MotorLoad> loads = motor_loads(lift);
  ASSERT_EQ(loads.size(), 2);
  EXPECT_NEAR(loads[0].needed, 0.01 * 3 * (9.81 + 1), 1e-9);
  EXPECT_EQ(loads[1].actuator, "Z");
  EXPECT_NEAR(loads[1].needed, 3 * (9.81 + 1), 1e-9);
  EXPECT_EQ(loads[1].available, 20);
}

TEST(EveryJoint, AScrewsSlowAdvanceIsNoSingularity) {
  const Robot nut = load(small_case("nut.mperl")).build();
  const Plan along = plan(nut.model(), nut.state(), {Move::line({0, 0, 0.1})});
  ASSERT_TRUE(along) << along.reason;
  EXPECT_NEAR(along.trajectory->final_values()[0], 25 * pi, 1e-6);

  const Robot scara = parse(
                          "E = Revolute(actuated)\nAnchor(Helical(lead=2 mm, actuated) -> Revolute(actuated) -> "
                          "Beam(0.2) -> E -> Beam(0.15))\nHome(E=1)")
                          .build();
  EXPECT_EQ(plan(scara.model(), scara.state(), {Move::line({0.25, 0, 0.01})}).reason, "");
  EXPECT_EQ(plan(scara.model(), scara.state(), {Move::line({0.349999, 0, 0})}).refusal, Plan::Refusal::singular);
}

TEST(FewFreedoms, TheCommandSaysWhereAnOrientationIsLetGoAndWhyATableFails) {
  const ScratchFolder folder;
  const std::string table = folder.write("rows.csv", "x,y,z,roll,pitch,yaw\n0.2,0,0.1,0,1,0\n0.22,0,0.1,,,\n");
  EXPECT_THAT(run_mperl({"plan", machine("gripper_arm"), "--through", table}).err,
              HasSubstr("rows.csv:3:1: this row has no angles"));
  const std::string far = folder.write("far.csv", "x,y,z\n0.2,0,0.1\n2,0,0\n");
  EXPECT_THAT(run_mperl({"move", machine("gripper_arm"), "--targets", far, "-o", folder / "out.csv"}).err,
              ::testing::ContainsRegex("target 2 is the first that is not: .* beyond reach"));
}

Path square_pointing_down(double x, double z, double roll, double pitch, double yaw) {
  Path path;
  for (const auto& [dx, dy] : {std::pair(-1, -1), {1, -1}, {1, 1}, {-1, 1}, {-1, -1}})
    path.push_back(Move::line({x + 0.03 * dx, 0.03 * dy, z, roll, pitch, yaw}));
  return path;
}

TEST(FewFreedoms, AFiveAxisArmMeetsEachTargetAndSaysHowFarItLeansBetween) {
  const Robot robot = load(machine("gripper_arm")).build();
  const Path path = square_pointing_down(0.16, 0.03, 0, pi / 2, 0);
  const Plan planned = plan(robot.model(), robot.state(), path);
  ASSERT_TRUE(planned) << planned.reason;
  EXPECT_THAT(planned.lean, ::testing::AllOf(::testing::Gt(0.1 * degree), ::testing::Lt(10 * degree)));
  int on_square = 0;
  drive_through(robot, *planned.trajectory, 0.002, [&](const Robot& there) {
    const Pose pose = there.pose();
    if (on_square == 0 && distance(pose, path[0].target->pose) > 1e-5) return;
    ++on_square;
    EXPECT_NEAR(std::max(std::abs(pose.position.x() - 0.16), std::abs(pose.position.y())), 0.03, 5e-5);
    EXPECT_LT(angle(pose, path[0].target->pose), 2e-4);
  });
  EXPECT_GT(on_square, 100);
}

TEST(FewFreedoms, ATargetsOrientationIsNeverGivenUpUnasked) {
  const Robot robot = load(machine("gripper_arm")).build();
  const Target level(0.25, 0.08, 0.15, 0, 0, 0);
  const Plan refused = plan(robot.model(), robot.state(), {Move::line(level)});
  EXPECT_THAT(refused.reason, ::testing::AllOf(HasSubstr("the orientation cannot be met"), HasSubstr("--axes")));
  EXPECT_TRUE(plan(robot.model(), robot.state(), {Move::line(level.only(Axes::position | Axes::rx | Axes::ry))}));
}

TEST(FewFreedoms, TheSolveToleranceSaysHowFarAPointMayBeMissed) {
  const Robot robot = two_link("yaw", "yaw", "Home(q2=1)").build();
  const auto plans = [&](double height, std::optional<double> tolerance) {
    return static_cast<bool>(
        plan(robot.model(), robot.state(), {Move::line({1, 1, height})}, {.solve_tolerance = tolerance}));
  };
  EXPECT_TRUE(plans(5e-6, {}));
  EXPECT_FALSE(plans(5e-6, 1e-9));
  EXPECT_FALSE(plans(5e-4, {}));
  EXPECT_TRUE(plans(5e-4, 1e-3));
}

TEST(FewFreedoms, APublishedArmWithRoundedAnglesDrawsASquare) {
  REQUIRE_TEST_DATA();
  const ScratchFolder folder;
  const std::string urdf = test_data("corpus/so101/so101_new_calib.urdf");
  const auto run_verb = [&](const std::string& verb, std::vector<std::string> more) {
    more.insert(more.begin(), {verb, urdf, "--tip", "gripper_frame_link"});
    return run_mperl(more);
  };
  std::vector<std::string> one = {"--to", "0.22,0.05,0.03,180deg,0,0", "--axes", "x,y,z,rx,ry"};
  EXPECT_THAT(run_verb("move", one).out,
              ::testing::ContainsRegex("misses by 4.*e-06 rad, because .* rounds .* --tolerance 1e-05 takes it"));
  one.insert(one.end(), {"--tolerance", "1e-05"});
  EXPECT_EQ(run_verb("move", one).exit_code, 0);

  for (const auto& [yaw, axes] : {std::pair("0", "x,y,z,rx,ry"), {"180deg", "x,y,z,rx,ry,rz"}}) {
    std::string table = "x,y,z,roll,pitch,yaw\n";
    for (const Move& move : square_pointing_down(0.22, 0.03, 0, 0, 0))
      table +=
          fmt::format("{},{},0.03,180deg,0,{}\n", move.target->pose.position.x(), move.target->pose.position.y(), yaw);
    const std::string file = folder.write("square.csv", table);
    const Finished planned = run_verb("plan", {"--through", file, "--axes", axes});
    EXPECT_EQ(planned.exit_code, 0) << planned.err;
    const Finished ran = run_verb("run", {"--through", file, "--axes", axes, "--virtual"});
    EXPECT_EQ(ran.exit_code, 0) << ran.err;
    EXPECT_THAT(ran.out, ::testing::ContainsRegex("gripper_frame_link at 0.1(899|900)"));
    EXPECT_EQ(run_verb("plan", {"--through", file, "--axes", axes, "--tolerance", "1e-9"}).exit_code, 1);
  }
}

}  // namespace
}  // namespace mperl::test
