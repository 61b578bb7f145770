#include <spdlog/logger.h>
#include <spdlog/sinks/ostream_sink.h>

#include <sstream>

#include "model/tree.hpp"
#include "tests/common/robots.hpp"

namespace mperl::test {
namespace {

std::string fault_in(const std::string& text) {
  return error_of([&] { (void)parse(text).build(); });
}

double length_of(const std::string& expression) {
  return parse("B = Beam(length=" + expression + ")").transform().position.x();
}

}  // namespace

TEST(Language, NumbersHaveOperatorsFunctionsAndUnits) {
  EXPECT_EQ(length_of("1 + 2 * 3 - -2^2 / 8"), 7.5);
  EXPECT_EQ(length_of("2^3^2"), 512);
  EXPECT_EQ(length_of("120mm + 8 cm"), 0.2);
  EXPECT_EQ(length_of("1e1 inch"), 0.254);
  EXPECT_DOUBLE_EQ(length_of("sqrt((3 m)^2 + 4 m * 4 m) * cos(60 deg)"), 2.5);
  EXPECT_DOUBLE_EQ(length_of("1 m * 180°"), pi);
  EXPECT_EQ(length_of("max(1, 3, 2)"), 3);
}

TEST(Language, ATypoGetsItsPlaceACaretAndTheNearestName) {
  EXPECT_THAT(fault_in("R0 = Revolute()\nArm = R0 -> Baem(length=1)"),
              testing::AllOf(
                  testing::StartsWith("robot.mperl:2:13: unknown component or function 'Baem'; did you mean 'Beam'?"),
                  testing::EndsWith("\n  Arm = R0 -> Baem(length=1)\n              ^")));
  EXPECT_THAT(fault_in("B = Beam(lenght=1)"),
              HasSubstr("1:10: unknown argument of Beam 'lenght'; did you mean 'length'?"));
  EXPECT_THAT(fault_in("R = Revolute(actuatd)"), HasSubstr("did you mean 'actuated'?"));
  EXPECT_THAT(fault_in("Elbow = Revolute()\nAnchor(Elbwo)"),
              HasSubstr("2:8: unknown name 'Elbwo'; did you mean 'Elbow'?"));
  EXPECT_THAT(fault_in("R = Revolute()\nAnchor(R)\nHome(r=1)"),
              HasSubstr("3:6: unknown parameter 'r'; did you mean 'R'?"));
  EXPECT_THAT(fault_in("B = Beam(length=1 mmm)"), HasSubstr("did you mean 'mm'?"));
}

TEST(Language, EachMistakeIsNamed) {
  const std::pair<const char*, const char*> mistakes[] = {
      {"B = Beam(length=30 deg)", "length is a length, but this is an angle"},
      {"B = Beam(length=1 m + 1 kg)", "do not go together"},
      {"R = Revolute(yaw in (0, 3 mm))", "wrong unit"},
      {"R = Revolute(yaw in (1, 0))", "lower first"},
      {"R = Revolute(yaw, pitch)", "one axis"},
      {"B = Beam(length=1,5)", "decimal points"},
      {"B = Beam(length=1, length=2)", "twice"},
      {"B = Beam()", "needs length"},
      {"B = Beam(length=1/0)", "divides by zero"},
      {"B = Beam(length=sqrt(-1))", "finite"},
      {"B = Beam(length=1\nC = Frame()", "1:9: this '(' is never closed"},
      {"A = Frame() ->", "expected a name"},
      {"A = Revolute\n", "needs brackets"},
      {"A = Frame()\nA -> A", "cannot follow itself"},
      {"", "no components"},
      {"Version(2)", "newer"},
      {"A = Frame()\nB = Frame()\nAnchor(A)\nEndEffector(B)", "4:13: B is not connected"},
      {"A = Frame()\nB = Beam(1)\nA -> B\nAnchor(A)\nAnchor(B, (2, 0, 0))", "misses by 1 m"},
      {"A = Revolute()\nB = Revolute()\nA -> Beam(1) -> B\nAnchor(A)\nAnchor(B, (3, 0, 0))", "cannot be assembled"},
      {"A = Revolute(yaw in (0, 1), actuated)\nAnchor(A)\nHome(A=2)", "upper limit"},
      {"A = Revolute(actuated)\nA -> Beam(1)\nAnchor(A)\nHome((5, 0, 0))", "4:1: the robot cannot be at this Home"},
      {"Import(\"missing.urdf\")", "there is no file"},
  };
  for (const auto& [text, cause] : mistakes) EXPECT_THAT(fault_in(text), HasSubstr(cause)) << text;
}

TEST(Language, TextAsItPastesFromAPdfIsTheSameRobot) {
  const Pose pasted = parse(
                          "\xEF\xBB\xBF"
                          "Épaule\u00A0=\tRevolute(yaw=−90 deg)\r\nÉpaule −> Beam(1) →\r\n  Beam(2 × 3)")
                          .transform();
  EXPECT_LT(distance(pasted, 0, -7, 0), 1e-15);
}

TEST(Language, AnchoringTwiceWarnsWithBothLinesAndTheLaterStands) {
  std::ostringstream log;
  set_logger(std::make_shared<spdlog::logger>("test", std::make_shared<spdlog::sinks::ostream_sink_mt>(log)));
  const Robot robot = example_robot("flex_arm");
  set_logger(nullptr);
  EXPECT_THAT(log.str(), HasSubstr("line 8 and on line 9"));
  EXPECT_LT(distance(robot.pose(), 4, 0, 0), 1e-15);
}

TEST(Language, ClonesAreNamedAndCarryTheirCouplings) {
  const Model model(
      parse("A = Revolute(actuated)\nB = Revolute()\nFinger = A -> Beam(1) -> B -> Beam(1)\n"
            "Couple(B, A, ratio=2)\nLeft = Clone(Finger)\nRight = Clone(Finger)\nPalm = Frame()\nThird = Clone(A)\n"
            "Hand = Merge(Palm -> Left, Palm.at((0, 1, 0)) -> Right, Palm -> Third)\nAnchor(Hand)\n"
            "EndEffector(Decompose(Hand)[1].tail, Hand.Left.B)\nHome(Right.A=0.25)"));
  EXPECT_THAT(model.actuator_names(), testing::ElementsAre("Left.A", "Right.A", "Third"));
  EXPECT_EQ(model.home()[model.parameter("Right.B.yaw")], 0.5);
  EXPECT_EQ(model.frame_name(model.end_effectors()[1]), "Left.B");
  EXPECT_NEAR(frame_pose(model, State(model)).position.y(), 1 + std::sin(0.25) + std::sin(0.75), 1e-15);
}

TEST(Language, MassesRatingsAndShapesReachTheModel) {
  const Model model(
      parse("R = OmniBase(actuated=(x, y), speed=2, effort=3)\n"
            "R -> Beam(2, mass=3 kg, shape=(Box((1, 2, 3), (0, 0, 1)), Sphere(5 mm, visual)))\nAnchor(R)"));
  EXPECT_THAT(model.actuator_names(), testing::ElementsAre("R.x", "R.y"));
  EXPECT_EQ(model.parameters()[0].speed, 2);
  EXPECT_EQ(model.data().links.back().inertia.mass, 3);
  EXPECT_DOUBLE_EQ(model.data().links.back().inertia.tensor.z.z, 1);
  EXPECT_FALSE(model.data().parts[1].component.data().shapes[1].collides);
}

TEST(Language, AnImportCanBeMountedAndRepeated) {
  const ScratchFolder folder;
  folder.write("ärm.MPERL", detail::read_file(example("single_scara")));
  Robot robot = load(folder.write("pair.mperl",
                                  "Left = Import(\"ärm.MPERL\")\nRight = Import(\"ärm.MPERL\")\n"
                                  "Lift = Prismatic(z, actuated)\nLift -> Right\nAnchor(Lift, (5, 0, 0))\n"
                                  "EndEffector(Right.R2)"))
                    .build();
  EXPECT_EQ(robot.model().actuators().size(), 7);
  EXPECT_LT(distance(robot.actuate({{"Lift", 1}}).pose(), 7, 0, 1), 1e-15);
  EXPECT_LT(distance(robot.pose(robot.model().frame("R2")), 1, 1, 0), 1e-15);
}

TEST(Language, AnImportedComponentsBareNameGetsAHint) {
  const ScratchFolder folder;
  folder.write("arm.mperl", "Elbow = Revolute()\nElbow -> Beam(1)");
  const auto fault = [&](const std::string& text) { return error_of([&] { load(folder.write("a.mperl", text)); }); };
  EXPECT_THAT(fault("Import(\"arm.mperl\")\nAnchor(Elbow)"), HasSubstr("Robot = Import(…), and then Robot.Elbow"));
  EXPECT_THAT(fault("Import(\"arm.mperl\")\nAnchor(Elbw)"), HasSubstr("where NAME is Elbow"));
  EXPECT_THAT(fault("Arm = Import(\"arm.mperl\")\nAnchor(Elbow)"), HasSubstr("did you mean 'Arm.Elbow'?"));
}

TEST(Language, HostileFilesAreRefusedAtStatedLimits) {
  EXPECT_THAT(fault_in("a = " + std::string(100000, '(') + "1" + std::string(100000, ')')),
              HasSubstr("limit of 200 levels"));
  EXPECT_THAT(fault_in("a = " + std::string(100000, '-') + "1"), HasSubstr("limit of 200 levels"));
  std::string bomb = "A0 = Frame()\n";
  for (int i = 0; i < 40; ++i) bomb += fmt::format("A{} = Merge(A{}, Clone(A{}))\n", i + 1, i, i);
  EXPECT_THAT(fault_in(bomb), HasSubstr("limit"));
  const ScratchFolder folder;
  folder.write("b.mperl", "Import(\"a.mperl\")");
  EXPECT_THAT(error_of([&] { load(folder.write("a.mperl", "Import(\"b.mperl\")")); }), HasSubstr("cycle"));
}

}  // namespace mperl::test
