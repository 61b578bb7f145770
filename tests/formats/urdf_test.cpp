#include <clocale>
#include <map>

#include "model/tree.hpp"
#include "tests/common/robots.hpp"

namespace mperl::test {
namespace {

std::string joint_xml(const std::string& name, const std::string& type, char parent, char child,
                      const std::string& inside) {
  return fmt::format("<joint name='{}' type='{}'><parent link='{}'/><child link='{}'/>{}</joint>\n", name, type, parent,
                     child, inside);
}

// The links are a, b, c and so on.
Robot urdf_robot(int links, const std::string& elements) {
  std::string text = "<robot name='r'>\n" + elements;
  for (int i = 0; i < links; ++i) text += fmt::format("<link name='{}'/>\n", char('a' + i));
  return parse(text + "</robot>", "r.urdf").build();
}

std::string urdf_fault(int links, const std::string& elements) {
  return error_of([&] { urdf_robot(links, elements); });
}

const std::string about_z = "<axis xyz='0 0 1'/>", one_along = "<origin xyz='1 0 0'/>";

}  // namespace

TEST(Urdf, ADecimalCommaLocaleChangesNothing) {
  const ScratchFolder folder;
  ASSERT_EQ(run({"localedef", "-i", "de_DE", "-f", "UTF-8", (folder / "de_DE.UTF-8").string()}).exit_code, 0);
  setenv("LOCPATH", folder.path().c_str(), 1);
  ASSERT_NE(std::setlocale(LC_ALL, "de_DE.UTF-8"), nullptr);
  ASSERT_STREQ(std::localeconv()->decimal_point, ",");
  Robot robot = urdf_robot(2, joint_xml("j", "continuous", 'a', 'b', "<origin xyz='0.5 0 0'/>"));
  EXPECT_EQ(robot.pose().position.x(), 0.5);
  EXPECT_THAT(robot.move({1, 0, 0}).reason(), HasSubstr("0.5 m"));
  EXPECT_EQ(parse("Beam(0.25)").transform().position.x(), 0.25);
  EXPECT_THAT(urdf_fault(2, joint_xml("j", "fixed", 'a', 'b', "<origin xyz='0,5 0 0'/>")), HasSubstr("comma"));
  std::setlocale(LC_ALL, "C");
}

TEST(Urdf, AMimicJointIsNoFreedom) {
  Robot arm = urdf_robot(
      4, joint_xml("q1", "continuous", 'a', 'b', about_z) +
             joint_xml("q2", "continuous", 'b', 'c', about_z + one_along + "<mimic joint='q1' multiplier='-1'/>") +
             joint_xml("tip", "fixed", 'c', 'd', one_along + "<mimic joint='nothing'/><axis xyz='0 0 0'/>"));
  EXPECT_EQ(arm.model().mobility().freedoms, 1);
  EXPECT_LT(distance(arm.actuate({{"q1", 30 * degree}}).pose(), 1.866025, 0.5, 0), 1e-6);
  std::vector<double> column(6);
  actuator_jacobian(arm.model(), arm.state(), FrameId::end_effector, Eigen::Map<Eigen::MatrixXd>(column.data(), 6, 1));
  EXPECT_THAT(column, testing::Pointwise(testing::DoubleNear(1e-6), std::vector<double>{-0.5, 0.866025, 0, 0, 0, 0}));
}

TEST(Urdf, MimicsChainButDoNotCycle) {
  const auto hinge = [](const char* name, char child, const std::string& inside) {
    return joint_xml(name, "continuous", 'a', child, inside);
  };
  const Solution solution =
      urdf_robot(4, hinge("z", 'b', "") + hinge("y", 'c', "<mimic joint='z' multiplier='2' offset='0.1'/>") +
                        hinge("x", 'd', "<mimic joint='y' multiplier='-1'/>"))
          .actuate({{"z", 0.2}});
  EXPECT_DOUBLE_EQ(solution["y"], 0.5);
  EXPECT_DOUBLE_EQ(solution["x"], -0.5);
  EXPECT_THAT(urdf_fault(2, hinge("x", 'b', "<mimic joint='y'/>")), HasSubstr("unknown joint to mimic 'y'"));
  EXPECT_THAT(urdf_fault(3, hinge("x", 'b', "<mimic joint='y'/>") + hinge("y", 'c', "<mimic joint='x'/>")),
              HasSubstr("cycle"));
}

TEST(Urdf, AFollowersLimitsHoldUnlessTheyAreTheLeadersMirrored) {
  const auto reaches = [](const std::string& limit) {
    return bool(urdf_robot(3, joint_xml("x", "revolute", 'a', 'b', "<limit lower='-1' upper='2'/>") +
                                  joint_xml("y", "revolute", 'a', 'c', limit + "<mimic joint='x' multiplier='-0.5'/>"))
                    .actuate({{"x", 1.9}}));
  };
  EXPECT_TRUE(reaches("<limit lower='-0.5' upper='1'/>"));
  EXPECT_FALSE(reaches("<limit lower='-0.5' upper='0.5'/>"));
}

TEST(Urdf, JointsWithNoRealBoundsTurnFreely) {
  for (const auto& [type, limit] :
       {std::pair("continuous", "<limit lower='-1' upper='1'/>"), std::pair("revolute", ""),
        std::pair("revolute", "<limit lower='1' upper='-1'/>"), std::pair("revolute", "<limit effort='1'/>")}) {
    Robot arm =
        urdf_robot(3, joint_xml("j", type, 'a', 'b', about_z + limit) + joint_xml("f", "fixed", 'b', 'c', one_along));
    EXPECT_NEAR(std::abs(arm.move({-1, 0, 0})["j"]), pi, 1e-8);
  }
}

TEST(Urdf, AxesAreNormalised) {
  const std::string tip = joint_xml("f", "fixed", 'b', 'c', one_along);
  EXPECT_LT(distance(urdf_robot(3, joint_xml("j", "continuous", 'a', 'b', "<axis xyz='0 2 2'/>") + tip)
                         .actuate({{"j", pi / 2}})
                         .pose(),
                     0, 0.707107, -0.707107),
            1e-6);
  EXPECT_LT(
      distance(urdf_robot(2, joint_xml("j", "prismatic", 'a', 'b', "<axis xyz='0 0 2'/>")).actuate({{"j", 0.1}}).pose(),
               0, 0, 0.1),
      1e-16);
  const Pose slid = urdf_robot(2, joint_xml("j", "planar", 'a', 'b', "<axis xyz='0 1 0'/>"))
                        .actuate({{"j.x", 3}, {"j.y", 4}, {"j.yaw", 1}})
                        .pose();
  EXPECT_LT(distance(slid, 4, 0, 3) + angle(slid, Pose(0, 0, 0, 0, 1, 0)), 1e-15);
  EXPECT_THAT(urdf_fault(2, joint_xml("j", "revolute", 'a', 'b', "<axis xyz='0 0 0'/>")),
              HasSubstr("axis of the moving joint j is zero"));
}

TEST(Urdf, OrderAndNamesDoNotMatter) {
  const std::string first = joint_xml("b", "continuous", 'a', 'b', about_z),
                    second = joint_xml("arm/2", "continuous", 'b', 'c', one_along);
  const std::string transmission = "<transmission name='t'><joint name='b'/></transmission>";
  const std::string orders[] = {first + second, transmission + second + first};
  for (const std::string& elements : orders) {
    Robot robot = urdf_robot(3, elements);
    EXPECT_THAT(robot.model().actuator_names(), testing::ElementsAre("b", "arm/2"));
    EXPECT_LT(distance(robot.actuate({{"b", pi / 2}}).pose(), 0, 1, 0), 1e-15);
  }
}

TEST(Urdf, WhatIsNoTreeIsRefusedByName) {
  const auto fixed = [](const char* name, char parent, char child) {
    return joint_xml(name, "fixed", parent, child, "");
  };
  EXPECT_THAT(urdf_fault(3, fixed("x", 'a', 'b') + fixed("y", 'a', 'c') + fixed("z", 'b', 'c')),
              HasSubstr("r.urdf:4:1: the link c has two parents"));
  EXPECT_THAT(urdf_fault(3, fixed("x", 'a', 'b')), HasSubstr("no joint connects the links a and c"));
  EXPECT_THAT(urdf_fault(3, fixed("x", 'b', 'c') + fixed("y", 'c', 'b')), HasSubstr("cycle"));
  EXPECT_THAT(urdf_fault(1, fixed("x", 'a', 'q')), HasSubstr("unknown link 'q'"));
  EXPECT_THAT(urdf_fault(0, ""), HasSubstr("no links"));
  EXPECT_THAT(urdf_fault(1, "<xacro:include filename='x'/>"), HasSubstr("run 'xacro"));
  EXPECT_THAT(urdf_fault(1, "<joint"), HasSubstr("well-formed"));
}

TEST(Urdf, EveryFileOfTheCorpusLoadsOrIsRefusedForItsReason) {
  REQUIRE_TEST_DATA();
  Random random(1);
  int loaded = 0;
  for (const auto& entry : std::filesystem::directory_iterator(test_data("corpus/urdf"))) {
    if (entry.path().extension() != ".urdf" && entry.path().extension() != ".xacro") continue;
    SCOPED_TRACE(entry.path().filename().string());
    const std::string text = detail::read_file(entry.path());
    if (entry.path().extension() == ".xacro" || text.find("<link") == std::string::npos) {
      EXPECT_THAT(error_of([&] { load(entry.path()); }),
                  HasSubstr(entry.path().extension() == ".xacro" ? "xacro" : "no links"));
      continue;
    }
    const Model model(load(entry.path()));
    EXPECT_EQ(model.mobility().freedoms, model.actuators().size());
    std::vector<double> values = random_values(model, random);
    for (size_t i = 0; i < values.size(); ++i)
      values[i] = std::clamp(values[i], model.data().coordinates[i].low, model.data().coordinates[i].high);
    State state(model);
    EXPECT_EQ(outcome(move(model, state, pose_at(model, values))), "solved");
    ++loaded;
  }
  EXPECT_GT(loaded, 40);
}

TEST(Urdf, LoopsCloseAndActuatorsAreChosenInTheLanguage) {
  REQUIRE_TEST_DATA();
  struct Looped {
    const char *file, *motors;
    int loops, mobility;
  };
  for (const Looped& looped :
       {Looped{"five_bar", "mot1, mot2", 1, 2}, Looped{"two_motor_delta", "mot1_rod1, mot1_rod2", 3, 2},
        Looped{"cassie_like_leg", "motor_hip1, motor_hip2, motor_tigh, motor_knee, motor_ankle", 2, 5}}) {
    SCOPED_TRACE(looped.file);
    std::string text = fmt::format("R = Import(\"{}.urdf\", actuated=({}))\n", looped.file, looped.motors);
    for (int i = 1; i <= looped.loops; ++i) text += fmt::format("Weld(R.closedloop{0}_A, R.closedloop{0}_B)\n", i);
    Robot robot = parse(text, test_data("corpus/urdf/closed.mperl")).build();
    const Model& model = robot.model();
    EXPECT_EQ(model.mobility().freedoms, looped.mobility);
    EXPECT_THAT(std::vector(model.problems().begin(), model.problems().end()), testing::IsEmpty());
    std::vector<double> motors;
    for (const int actuator : model.actuators()) motors.push_back(model.home()[actuator] + 0.03);
    ASSERT_EQ(outcome(robot.actuate(detail::view_of(motors))), "solved");
    const Pose a = robot.pose(model.frame("closedloop1_A")), b = robot.pose(model.frame("closedloop1_B"));
    EXPECT_LT(distance(a, b) + angle(a, b), 2e-9);
    EXPECT_EQ(outcome(Robot(model).move(robot.pose().position)), "solved");
  }
}

}  // namespace mperl::test
