#include "tests/common/cases.hpp"
#include "tests/common/mechanisms.hpp"

namespace mperl::test {
namespace {

TEST(Gearing, MachinesAgreeWithTheirClosedForms) {
  const auto expected = nlohmann::json::parse(detail::read_file(source_dir() / "tests/data/machines/expected.json"));
  for (const char* name : {"cartesian", "linear_delta", "hangprinter", "rotary_stewart", "gripper_arm", "palletizer"}) {
    const Model model(load(machine(name)));
    for (const auto& one : expected["robots"][name]["cases"]) {
      std::vector<double> pose = one["position"];
      for (const double turn : one.value("roll_pitch_yaw", std::vector<double>())) pose.push_back(turn);
      const Solution solution = Robot(model).move(target_of(pose));
      ASSERT_EQ(outcome(solution), "solved") << name;
      for (const auto& entry : one["actuators"].items())
        EXPECT_NEAR(solution[entry.key()], entry.value(), 1e-5) << name;
    }
  }
}

TEST(Gearing, ANutTurnsAsOftenAsItMust) {
  const Model model(load(small_case("nut.mperl")));
  EXPECT_NEAR(Robot(model).move({0, 0, 0.15})["Nut"] / degree, 6750, 1e-4);
  EXPECT_NEAR(Robot(model).move({0, 0, -4, 0, 0, 0})["Nut"] / degree, -180'000, 1e-4);
  EXPECT_THAT(outcome(Robot(model).move({0, 0, 0.15, 0, 0, 0})), HasSubstr("the nearest is 90 deg away"));
}

TEST(Gearing, EveryPoseOfAScrewOrAGearIsFoundAgain) {
  Random random(3);
  for (const std::string text :
       {"M = Helical(lead={0}, actuated)\nAnchor(M -> Beam(0.2))",
        "M = Helical(lead={0}, actuated)\nAnchor(Revolute(roll in (-1, 1), actuated) -> M -> Beam(0.2))",
        "M = Joint(t, x={0} * t, pitch=t, actuated)\nAnchor(M)", "M = Joint(t, x={0} * t, actuated)\nAnchor(M)",
        "M = Revolute(actuated)\nX = Prismatic()\nCouple(X, M, ratio={0})\nAnchor(M)\nAnchor(X)\nEndEffector(X)",
        ("M = Revolute(actuated)\nJ = Revolute()\nT = Beam(0.2)\nCouple(J, M, ratio={0})\nAnchor(M)\n"
         "Anchor(J -> Beam(0.3) -> Revolute(actuated) -> T)\nEndEffector(T)")}) {
    for (const double ratio : {0.008, 0.0005}) {
      const Model model(parse(fmt::format(fmt::runtime(text), ratio)));
      for (int trial = 0; trial < 10; ++trial) {
        std::vector<double> values = random_values(model, random);
        values[model.parameter("M")] = random.uniform(-2000, 2000);
        const Pose pose = pose_at(model, values);
        for (const Axes axes : {Axes::position, Axes::pose}) {
          State state(model);
          const Solution found = move(model, state, Target(pose).only(axes), {.explain = false});
          ASSERT_TRUE(found) << text << " at " << ratio << ", " << detail::view_of(values).transpose() << ", axes "
                             << static_cast<int>(axes);
          EXPECT_LT(distance(pose_at(model, to_vector(found.values())), pose), 2e-9);
        }
      }
    }
  }
}

TEST(Gearing, AGearedLoopMovesAsTheDirectOneDoes) {
  const std::string plotter = detail::read_file(example("desk_plotter"));
  Robot direct = parse(plotter).build();
  Robot geared =
      parse(plotter +
            "Set(Shoulder, passive)\nMotor = Revolute(actuated)\nAnchor(Motor)\nCouple(Shoulder, Motor, ratio=1 / 500)")
          .build();
  for (const Target& target : {Target(0.06, 0.12, 0), Target(-0.08, 0.18, 0)})
    EXPECT_NEAR(geared.move(target)["Motor"] / 500, direct.move(target)["Shoulder"], 1e-7);
}

TEST(Gearing, HomeTakesAValueForAFollower) {
  const std::string screw = detail::read_file(small_case("screw.mperl"));
  EXPECT_NEAR(parse(screw + "Home(Carriage=60 mm)").build()["Motor"], 15 * pi, 1e-9);
  EXPECT_NEAR(parse(screw + "Home(Carriage=60 mm, Motor=2700 deg)").build()["Motor"], 15 * pi, 1e-9);
  EXPECT_THAT(error_of([&] { Model(parse(screw + "Home(Carriage=60 mm, Motor=0)")); }),
              HasSubstr("an earlier value puts it at 2700 deg"));
  EXPECT_THAT(error_of([&] { Model(parse(screw + "Home(Carriage=0.3)")); }),
              HasSubstr("Carriage would be 0.3 m, past its upper limit of 0.2 m"));
  EXPECT_NEAR(parse(detail::read_file(small_case("nut.mperl")) + "Home((0, 0, 1))").build()["Nut"], 250 * pi, 1e-6);
}

TEST(InertJoints, DoNotMoveWhateverTheAim) {
  using enum SolveOptions::Aim;
  const std::string tongs =
      "Jaw = Revolute(yaw in (0.2, 1.5), actuated)\nPivot = Revolute()\nGrip.at((0, 0.02, 0)) -> Jaw -> Beam(0.02) -> "
      "Revolute() -> Beam(0.05) -> "
      "Revolute() -> Beam(0.04) -> Pivot -> Grip.at((0.04, 0.02, 0))\n";
  const Model model(parse(detail::read_file(machine("gripper_arm")) + tongs));
  Random random(1);
  for (const auto aim : {none, near_posture, away_from_limits, away_from_singularities}) {
    for (int trial = 0; trial < 10; ++trial) {
      State state(model);
      ASSERT_TRUE(actuate(model, state, {{"Twist", 1.2}, {"Finger", 0.1}, {"Jaw", 1.4}}));
      std::vector<double> values = to_vector(state.values());
      for (const char* name : {"Waist", "Shoulder", "Elbow", "Wrist"})
        values[model.parameter(name)] = random.uniform(-1, 1);
      const Solution moved = move(model, state, Target(pose_at(model, values).position), {.aim = aim});
      ASSERT_EQ(outcome(moved), "solved");
      EXPECT_EQ(moved["Twist"], 1.2);
      EXPECT_EQ(moved["Finger"], 0.1);
      EXPECT_EQ(moved["Jaw"], 1.4);
    }
  }
}

TEST(InertJoints, AFlangeStaysForAPositionOrADirectionAndTurnsForAPose) {
  const Model model(load(example("six_axis_arm")));
  Random random(2);
  for (int trial = 0; trial < 40; ++trial) {
    const Target target(pose_at(model, random_values(model, random)));
    State start(model);
    ASSERT_TRUE(actuate(model, start, {{"Flange", 2.5}}));
    for (const Axes axes : {Axes::position, Axes::position | Axes::ry | Axes::rz}) {
      State state = start;
      const Solution moved = move(model, state, target.only(axes));
      ASSERT_EQ(outcome(moved), "solved");
      EXPECT_EQ(moved["Flange"], 2.5);
    }
    EXPECT_LT(angle(move(model, start, target).pose(), target.pose), 1e-8);
  }
}

}  // namespace
}  // namespace mperl::test
