#include "hardware/machine/steering.hpp"
#include "tests/hardware/bench.hpp"
#include "tests/motion/robots.hpp"

namespace mperl::test {
namespace {

std::shared_ptr<Machine> attach_virtual(Robot& robot, MachineOptions options = {}) {
  options.simulate = true;
  auto machine = std::make_shared<Machine>(robot.model(), options);
  robot.attach(machine);
  return machine;
}

TEST(Machine, DrivesEachKindOfRobotWithMadeUpSteppers) {
  for (const std::string name : {"single_scara", "dual_scara", "delta", "stewart", "cable_robot", "agents_4dof"}) {
    SCOPED_TRACE(name);
    Robot robot = load(example(name)).build();
    int reports = 0;
    const auto machine = attach_virtual(robot, {.progress = [&](double) { return ++reports > 0; }});
    const Eigen::Vector3d target = robot.pose().position + Eigen::Vector3d(0.03, -0.02, 0);
    const Solution solution = robot.move(target);
    ASSERT_TRUE(solution) << solution.reason();
    EXPECT_GT(reports, 5);
    EXPECT_LT((robot.pose().position - target).norm(), 1e-7);
    State reported(robot.model());
    EXPECT_LT((machine->report(reported).pose().position - target).norm(), 3e-4);
  }
}

TEST(Machine, AMoveWithNoSafeWayIsNotSolvedAndNothingMoves) {
  Robot robot = parse(two_link_arm() + "Obstacle(Sphere(radius=0.1, polar(1, -40 deg)))\n").build();
  const auto machine = attach_virtual(robot);
  const Solution solution = robot.actuate({{"q1", -1.5}});
  EXPECT_FALSE(solution);
  EXPECT_THAT(solution.reason(), HasSubstr("collides"));
  EXPECT_EQ(machine->report(robot.state())["q1"], 0);
}

TEST(Machine, AStoppedMoveLatchesUntilItIsCleared) {
  Robot robot = parse(two_link_arm()).build();
  double stop_at = 0.5;
  const auto machine = attach_virtual(robot, {.progress = [&](double fraction) { return fraction < stop_at; }});
  EXPECT_THAT(fault_of([&] { robot.actuate({{"q1", 2}}); }), HasSubstr("stopped"));
  stop_at = 2;
  EXPECT_THAT(fault_of([&] { robot.actuate({{"q1", 0}}); }), HasSubstr("told to stop"));
  machine->clear_faults();
  EXPECT_NEAR(machine->report(robot.state())["q1"], 1.1, 0.1);
  machine->home(robot.state());
  EXPECT_EQ(machine->report(robot.state())["q1"], 0);
  machine->release();
  EXPECT_THAT(fault_of([&] { robot.actuate({{"q1", 1}}); }), HasSubstr("homed"));
}

std::string wired_arm() {
  return two_link_arm("", "yaw in (0, 180 deg), ") +
         "V = Virtual()\nStepper(q1, V, node=1, gear=2, end_stop=-1)\nEncoder(q1, V, node=2, zero=2048, reversed)\n"
         "Servo(q2, V, node=3, zero=500)\n";
}

TEST(Machine, AnEncoderRevealsLostStepsWhichAreMadeUp) {
  Robot robot = parse(wired_arm()).build();
  const auto machine = attach_virtual(robot);
  machine->home(robot.state());
  ASSERT_TRUE(robot.actuate({{"q1", 7}, {"q2", 1}}));
  EXPECT_EQ(machine->lost_steps("q1"), 0);
  machine->simulate_lost_steps("q1", 40);
  ASSERT_TRUE(robot.actuate({{"q1", 6}}));
  EXPECT_NEAR(machine->lost_steps("q1"), 40, 2);
  EXPECT_NEAR(machine->report(robot.state())["q1"], 6, 1e-3);
  machine->simulate_lost_steps("q1", 5000);
  EXPECT_THAT(fault_of([&] {
                robot.actuate({{"q1", 3}});
              }),
              HasSubstr("q1 (node 1 on the virtual bus): it has lost steps"));
}

TEST(Wiring, AReversedEncoderWithItsZeroAt2048ReadsMinus90At3072) {
  const std::vector<detail::Channel> channels = detail::channels_of(Model(parse(wired_arm())), false);
  EXPECT_DOUBLE_EQ(channels[1].value(3072), -90 * degree);
  EXPECT_DOUBLE_EQ(channels[1].counts(-90 * degree), 3072);
  EXPECT_DOUBLE_EQ(channels[0].counts(2 * pi), 6400);
  EXPECT_DOUBLE_EQ(channels[2].counts(90 * degree), 2 * 1500);
}

TEST(Wiring, MistakesAreNamedBeforeAnyPortIsOpened) {
  for (const auto& [lines, message] : std::vector<std::pair<std::string, std::string>>{
           {"Stepper(q1, U, node=1)", "no motor is wired to q2"},
           {"Stepper(q1, U, node=1)\nStepper(q2, U, node=1)", "both node 1"},
           {"Stepper(q1, U, node=1)\nStepper(q1, U, node=2)", "two motors"},
           {"Stepper(q1, U, node=200)", "from 1 to 126"},
           {"Stepper(q1, U, node=1, gear=0)", "above zero"},
           {"Stepper(q1, U, node=1, lead=8 mm)", "only a slide"},
           {"Stepper(q1, U, node=1, gears=2)", "gear"},
           {"Servo(q1, U, node=1)", "pulses from 300 to 2700"},
           {"Analog(q1, U, node=1)", "needs a scale"},
           {"Stepper(q1, Uart(\"none\", baud=921600), node=1)", "921600"}}) {
    const std::string text = two_link_arm() + "U = Uart(\"none\")\n" + lines;
    EXPECT_THAT(error_of([&] { Machine{Model(parse(text))}; }), HasSubstr(message));
  }
}

// Rolling without slip, for mecanum wheels: the textbook rates are (vx ∓ vy ∓ (a + b)·ω) / r.
TEST(Wiring, WheelsTurnAsTheirBaseMoves) {
  std::string text = "Base = OmniBase(actuated)\nAnchor(Base, (0, 0, 0))\nEndEffector(Base)\nV = Virtual()\n";
  for (const char* wheel :
       {"node=1, at=(0.2, 0.1, 0), rollers=-45 deg", "node=2, at=(0.2, -0.1, 0), rollers=45 deg",
        "node=3, at=(-0.2, 0.1, 0), rollers=45 deg", "node=4, at=(-0.2, -0.1, 0), rollers=-45 deg"}) {
    text += std::string("Wheel(Base, V, ") + wheel + ", heading=0, radius=50 mm, steps=1440, top_speed=8)\n";
  }
  Robot robot = parse(text).build();
  const std::vector<detail::Channel> wheels = detail::channels_of(robot.model(), false);
  EXPECT_NEAR(wheels[0].wheel_turn(0, 1, 2, 3), (1 - 2 - 0.3 * 3) / 0.05, 1e-9);
  EXPECT_NEAR(wheels[1].wheel_turn(pi / 2, -2, 1, 3), (1 + 2 + 0.3 * 3) / 0.05, 1e-9);
  const auto machine = attach_virtual(robot);
  EXPECT_LT(machine->plan_options().pace, 1);
  EXPECT_TRUE(robot.move({0.5, 0.2, 0, 0, 0, 1}));
  EXPECT_TRUE(robot.move({0, 0.1, 0, 0, 0, -1}));
}

// The loop is closed over the nodes: each base's pose comes from what its wheels have counted.
TEST(Machine, TrackingSteersTheAgentsWheelsToATarget) {
  const Model model(load(example("agents_4dof")));
  detail::Rig rig(model, true, false, nullptr);
  const std::vector<std::vector<Wheel>> wheels{swedish_wheels(3, 0.1, 0.03)};
  State state(model);
  std::vector<PlanarPose> poses;
  for (const FrameId base : mobile_bases(model)) {
    const Pose pose = frame_pose(model, state, base);
    poses.push_back({pose.position.x(), pose.position.y(), pose.roll_pitch_yaw().z()});
  }
  const Target target(0.08, -0.05, 0.48, 0, 0, 0.1);
  std::vector<double> angles(9);
  const auto commands = [&](double) {
    for (size_t node = 0; node < 9; ++node) {
      const double angle = rig.channels()[node].value(rig.network().node(node).status.position);
      const double rolled = 0.03 * (angle - std::exchange(angles[node], angle));
      PlanarPose& pose = poses[node / 3];
      const double heading = pose.yaw + wheels[0][node % 3].heading;
      pose = {pose.x + rolled * std::cos(heading) / 1.5, pose.y + rolled * std::sin(heading) / 1.5,
              pose.yaw + rolled / 0.3};
    }
    return track(model, state, poses, target, wheels, {.period = 0.25, .speed = 0.05}).wheel_speeds;
  };
  ASSERT_TRUE(detail::steer_wheels(model, rig, 8, commands, {}));
  EXPECT_LT((frame_pose(model, state).position - target.pose.position).norm(), 1e-3);

  Machine machine(model, {.simulate = true});
  const auto flat_out = [](double) { return std::vector(3, std::vector{1e3, -1e3, 0.0}); };
  EXPECT_TRUE(machine.steer(state, 1, flat_out));
  EXPECT_LT((machine.report(state).pose().position - target.pose.position).norm(), 1e-3);
  EXPECT_THAT(error_of([&] { machine.steer(state, 1, [](double) { return std::vector(2, std::vector{1.0}); }); }),
              HasSubstr("each wheel"));
}

TEST(Machine, TheFlexArmHoldsItsTipUnderANoisyLoad) {
  Robot robot = load(example("flex_arm")).build();
  const auto machine = attach_virtual(robot);
  const Target target(3.5, 0.8, 0);
  ASSERT_TRUE(robot.move(target));
  machine->simulate_load("S0", -12, 0.01);
  machine->read(robot.state());
  EXPECT_NEAR(robot["S0"], -12 / (3 * 930.0), 2e-5);
  EXPECT_GT((robot.pose().position - target.pose.position).norm(), 0.008);
  EXPECT_LT(machine->hold(robot.state(), target, 2), 3e-4);
}

}  // namespace
}  // namespace mperl::test
