// Words of the language that could be accepted and then dropped.
#include "model/system_data.hpp"
#include "tests/common/cases.hpp"
#include "tests/common/robots.hpp"
#include "tests/common/warnings.hpp"

namespace mperl::test {
namespace {

TEST(Obeyed, BoundsOnAJointsOutputHold) {
  Robot robot = load(small_case("bounded_output.mperl")).build();
  EXPECT_THAT(robot.model().actuator_names(), ::testing::ElementsAre("Elbow.motor"));
  EXPECT_THAT(outcome(robot.actuate({{"Elbow.motor", 88 * degree}})),
              HasSubstr("Elbow.yaw would be 176 deg, past its upper limit of 120 deg"));
  EXPECT_LT(distance(robot.actuate({{"Elbow.motor", 45 * degree}}).pose(), 0, 0.1, 0), 1e-12);
}

TEST(Obeyed, BoundsOnAnyOutputHoldAndAreSaved) {
  const ScratchFolder folder;
  System system = parse(
      "Head = Joint(a, b, x=(a + b) / 2, y=sin(a - b), x in (0, 1), y in (-0.5, 0.5), speed=(5, 7), "
      "actuated)\nAnchor(Head)");
  for (const char* file : {"a.mperl", "b.json", "c.mperl"}) {
    Robot robot = system.build();
    EXPECT_THAT(robot.model().actuator_names(), ::testing::ElementsAre("Head.a", "Head.b"));
    EXPECT_EQ(distance(robot.pose(), 0, 0, 0), 0);
    EXPECT_NEAR(robot.move({0.9, 0.4, 0})["Head.a"], 0.9 + std::asin(0.4) / 2, 1e-8);
    EXPECT_THAT(outcome(robot.move({1.1, 0, 0})), HasSubstr("Head.x would be 1.1 m, past its upper limit of 1 m"));
    EXPECT_THAT(outcome(robot.actuate({{"Head.a", 1}, {"Head.b", 0}})), HasSubstr("Head.y would be 0.841471 m"));
    save(system, folder / file);
    system = load(folder / file);
  }
}

TEST(Obeyed, AHingeThatIsJoinedAtItsOutputIsAnchoredAtItsInput) {
  Robot robot = load(small_case("frozen_rocker.mperl")).build();
  EXPECT_EQ(robot.model().mobility().freedoms, 1);
  EXPECT_TRUE(robot.model().problems().empty());
  ASSERT_TRUE(robot.actuate({{"Crank", robot["Crank"] + 0.5}}));
  EXPECT_NEAR(distance(robot.pose(), 1, 0, 0), 0.8, 1e-9);
}

TEST(Obeyed, AnActuatorThatCannotMoveIsAProblem) {
  const auto problems = [](const std::string& text) {
    const Model model(parse(text));
    return detail::listed(model.problems());
  };
  const std::string triangle =
      "A = Revolute(actuated)\nB = Revolute()\nTip = Beam(1)\nAnchor(A -> Tip -> Revolute() -> Beam(1) -> "
      "B)\nAnchor(B, (1, 0, 0))\n";
  EXPECT_THAT(problems(triangle + "EndEffector(Tip)"), HasSubstr("A cannot move"));
  EXPECT_EQ(problems(triangle + "Hand = Beam(1)\nTip -> Revolute(actuated) -> Hand\nEndEffector(Hand)"),
            "A cannot move: the loops leave no freedom for it");
  EXPECT_THAT(problems("A = Revolute(yaw in (1, 1), actuated)\nAnchor(A -> Beam(1))"), HasSubstr("A cannot move"));
}

TEST(Obeyed, WhatHasNoEffectIsNamed) {
  const std::string arm = "A = Revolute(actuated)\nTip = Beam(1)\nAnchor(A -> Tip)\nEndEffector(Tip)\n";
  const std::string clone = "Leg = Revolute(actuated)\nOne = Clone(Leg)\nTip -> One\n";
  for (const auto& [more, warning] : std::vector<std::pair<std::string, std::string>>{
           {"reach = 2", "5:1: this value of reach is never used"},
           {"r = 1\nr = 2\nTip -> Beam(r)", "5:1: this value of r is never used"},
           {"P = Tip.at((1, 0, 0))", "this value of P is never used"},
           {"Home(A=1)\nHome(A=2)", "6:1: this replaces the Home on line 5"},
           {"Gravity((0, 0, 1))\nGravity((0, 0, 2))", "replaces the Gravity"},
           {"Print(bed=0.2)\nPrint(bed=0.3)", "replaces the Print's bed"},
           {"Set(A, yaw in (0, 1))\nHome((1, 0, 0), A=-1)", "the limit is taken in its place"},
           {"Set(Tip, centre=(1, 0, 0))", "Tip: centre= has no effect without mass="},
           {"B = Revolute(actuated)\nTip -> B\nCouple(B, A)", "B: 'actuated' has no effect"},
           {"B = Revolute(yaw in (0, 1))\nTip -> B\nCouple(B, A, ratio=0, offset=2)", "holds B outside its limits"},
           {"B = Revolute()\nTip -> B\nCouple(B, A, ratio=2 mm)", "a length is no ratio of these two joints"},
           {"B = Revolute(effort=1)\nTip -> B", "B: effort= has no effect"},
           {"B = Revolute()\nTip -> B\nPart(B, motor=sg90)", "B: motor= has no effect"},
           {"Tip -> Revolute(actuated, passive)", "'passive' has no effect beside 'actuated'"},
           {"Tip -> Planar(x=0, actuated=(x, y, yaw))", "x is fixed, so it is not actuated"},
           {"Tip -> Cylindrical(actuated, speed=90 deg)", "z is a length, but its speed is given as an angle"},
           {"Tip -> Offset((1, 2, 3), x=5)", "the x of this point has no effect"},
           {"Tip -> DH(Revolute(pitch, actuated), a=1)", "is replaced by z"},
           {"J = Joint(a, b, x=a, actuated)\nTip -> J", "J.b: this parameter moves nothing"},
           {"Stepper(A, Virtual(), node=1, normally_closed)", "normally_closed has no effect without end_stop="},
           {clone + "Set(Leg, speed=1)", "8:1: this has no effect on Leg"},
           {clone + "Stepper(Leg, Virtual(), node=1)", "clones are wired one by one"}}) {
    const Warnings warnings;
    const Model model(parse(arm + more));
    EXPECT_THAT(warnings.text(), HasSubstr(warning)) << more;
  }
  const Warnings warnings;
  parse(detail::read_file(example("cable_robot")) + "Set(Platform, mass=0)");
  EXPECT_THAT(warnings.text(), HasSubstr("the bounds of tension have no effect"));
}

TEST(Obeyed, NoExampleHasAWordWithoutEffect) {
  for (const char* folder : {"examples/robots", "src/kit/templates"}) {
    for (const auto& entry : std::filesystem::directory_iterator(source_dir() / folder)) {
      if (entry.path().extension() != ".mperl") continue;
      const Warnings warnings;
      const Model model(load(entry.path()));
      EXPECT_THAT(warnings.text(), ::testing::AnyOf("", HasSubstr("anchored twice")));
    }
  }
}

TEST(Obeyed, ImportsKeepTheirObstaclesAndYieldToTheFile) {
  const ScratchFolder folder;
  const std::string arm = "A = Revolute(actuated)\nAnchor(A -> Beam(1))\nGravity((0, 0, -1))\nPrint(bed=0.3)\n";
  folder.write("one.mperl", arm + "Home(A=0.5)\nObstacle(Sphere(0.1), (5, 0, 0))");
  folder.write("two.mperl", arm + "Home(A=0.7)\nObstacle(Sphere(0.1), (6, 0, 0))");
  const Warnings warnings;
  const System both = load(folder.write("both.mperl",
                                        "Gravity((0, 0, -9.81))\nPrint(bed=0.22)\nOne = Import(\"one.mperl\")\n"
                                        "Two = Import(\"two.mperl\")\nAnchor(Two, (0, 3, 0))\nEndEffector(One.tail)"));
  EXPECT_EQ(both.build()["A"], 0.5);
  EXPECT_THAT(warnings.text(), HasSubstr("4:7: the Home of this file is left out"));
  EXPECT_EQ(both.data().obstacles.size(), 2);
  EXPECT_EQ(both.data().gravity.z, -9.81);
  EXPECT_EQ(both.data().printing.bed, 0.22);
}

}  // namespace
}  // namespace mperl::test
