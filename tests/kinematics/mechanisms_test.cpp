#include "tests/common/mechanisms.hpp"

namespace mperl::test {

TEST(Mechanisms, MobilityIsThatOfTheReference) {
  for (const auto& entry : mechanisms().items()) {
    const Model model(load(example(entry.key())));
    EXPECT_EQ(model.mobility().freedoms, entry.value().at("mobility")) << entry.key();
    EXPECT_EQ(model.mobility().idle, entry.value().at("idle")) << entry.key();
    EXPECT_EQ(model.mobility().grubler, entry.value().value("grubler", model.mobility().grubler)) << entry.key();
    EXPECT_TRUE(model.problems().empty()) << entry.key();
  }
}

TEST(Mechanisms, EveryCaseHoldsBothWays) {
  for (const auto& entry : mechanisms().items()) expect_cases_hold(entry.key(), load(example(entry.key())));
}

TEST(Mechanisms, PosesAndJacobiansOfRealRobotsMatchTheReference) {
  REQUIRE_TEST_FILE("reference");
  for (const char* file : {"reference/ur5.json", "reference/hyq.json"}) {
    const auto known = nlohmann::json::parse(detail::read_file(test_data(file)));
    const Model model(load(test_data(known.at("urdf"))));
    const FrameId tip = model.frame(known.at("tip").get<std::string>());
    const std::vector<std::string> joints = known.at("joints");
    State state(model);
    std::vector<double> values(joints.size()), jacobian(6 * joints.size());
    for (const auto& known_case : known.at("cases")) {
      for (size_t j = 0; j < joints.size(); ++j) values[model.parameter(joints[j])] = known_case.at("q")[j];
      forward_kinematics(model, state, detail::view_of(values));
      actuator_jacobian(model, state, tip, Eigen::Map<Eigen::MatrixXd>(jacobian.data(), 6, std::ssize(joints)));
      const auto matrix = frame_pose(model, state, tip).matrix();
      for (int i = 0; i < 12; ++i) EXPECT_NEAR(matrix(i / 4, i % 4), known_case.at("tip_pose")[i / 4][i % 4], 1e-12);
      for (size_t i = 0; i < jacobian.size(); ++i) {
        EXPECT_NEAR(jacobian[6 * model.parameter(joints[i / 6]) + i % 6], known_case.at("tip_jacobian")[i % 6][i / 6],
                    1e-12);
      }
    }
  }
}

TEST(Mobility, TooFewActuatorsNamesAJointThatMovesFreely) {
  const System plotter = load(example("desk_plotter"));
  plotter["Right.Shoulder"].passive();
  Robot robot = plotter.build();
  ASSERT_EQ(robot.model().problems().size(), 1);
  EXPECT_THAT(robot.model().problems()[0], testing::ContainsRegex("(Shoulder|Elbow|Pen).* can move freely"));
  EXPECT_THAT(outcome(robot.move({0.01, 0.17, 0})), HasSubstr("passive freedom"));
}

TEST(Mobility, ATurnedFourBarKeepsItsMobility) {
  System four_bar = load(example("four_bar"));
  const Pose turn(0, 0, 0, 0.3, 0.5, 0.7);
  Robot robot = four_bar.anchor(four_bar["Crank"], turn).anchor(four_bar["Rocker"], turn * Pose(1, 0, 0)).build();
  EXPECT_EQ(robot.model().mobility().freedoms, 1);
  EXPECT_EQ(robot.model().mobility().grubler, 1);
  const Pose flat = example_robot("four_bar").actuate({{"Crank", 2}}).pose();
  EXPECT_LT(distance(robot.actuate({{"Crank", 2}}).pose(), turn * flat), 1e-9);
}

TEST(Mobility, ATriangleIsAStructure) {
  const Model model(
      parse("A = Revolute()\nC = Revolute()\nB = Beam(3)\nA -> B -> Revolute() -> Beam(4) -> C\n"
            "Anchor(A)\nAnchor(C, (5, 0, 0))\nEndEffector(B)"));
  EXPECT_EQ(model.mobility().freedoms, 0);
  EXPECT_NEAR(frame_pose(model, State(model)).position.x(), 1.8, 1e-9);
}

}  // namespace mperl::test
