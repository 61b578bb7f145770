// What is easy to write must be right.
#include "tests/common/robots.hpp"

namespace mperl::test {
namespace {

TEST(EasyToWrite, ACopiedStateHasTheJacobianOfItsOriginal) {
  Robot robot = example_robot("cam_follower");
  ASSERT_TRUE(robot.actuate({{"Cam", 1.2}}));
  State assigned(robot.model());
  assigned = robot.state();
  for (const State& state : {robot.state(), State(robot.state()), assigned}) {
    Eigen::MatrixXd jacobian(6, robot.model().parameters().size());
    frame_jacobian(robot.model(), state, FrameId::end_effector, jacobian);
    EXPECT_NEAR(jacobian(1, robot.model().parameter("Cam")), 0.00289886, 1e-8);
  }
}

TEST(EasyToWrite, WhatIsKeptOfASolutionKeepsItsValues) {
  Robot robot = two_link("yaw", "yaw in (0, 3)").build();
  const auto actuators = robot.move({1, 1, 0}).actuators();
  const auto& values = robot.move({1, 1, 0}).values();
  const auto& pose = robot.move({1, 1, 0}).pose();
  const auto& reason = robot.move({3, 0, 0}).reason();
  Solution named = robot.move({1, 1, 0});
  const auto of_named = named.actuators();
  for (int i = 0; i < 8; ++i) named = robot.move({0.3, 0.2 * i, 0});
  for (const VectorView& kept : {VectorView(actuators), VectorView(values), VectorView(of_named)})
    EXPECT_NEAR(kept[1], pi / 2, 1e-8);
  EXPECT_LT(distance(pose, 1, 1, 0), 1e-8);
  EXPECT_THAT(reason, HasSubstr("1 m beyond reach"));
  const auto home = Model(two_link("yaw", "yaw", "Home(q2=0.5)")).home();
  const Model& model = two_link().build().model();
  EXPECT_EQ(home[model.parameter("q2")], 0.5);
}

TEST(EasyToWrite, ATargetTakesThreeNumbersOrSix) {
  Eigen::VectorXd six(6);
  six << 1, 2, 3, 0.1, 0.2, 0.3;
  EXPECT_EQ(Target(six).axes, Axes::pose);
  EXPECT_LT(angle(Target(six).pose, Pose(1, 2, 3, 0.1, 0.2, 0.3)), 1e-15);
  EXPECT_EQ(Target(six.head(3)).axes, Axes::position);
  EXPECT_EQ(distance(Target(2 * six.head<3>()).pose, 2, 4, 6), 0);
  for (const int size : {0, 2, 4, 5})
    EXPECT_THAT(error_of([&] { Target(six.head(size)); }), HasSubstr(fmt::format("has {} values", size)));
}

TEST(EasyToWrite, AChainOfCallsOnATemporaryGivesASystemOfItsOwn) {
  const Component hinge = Revolute("Hinge").actuated(), arm = Beam("Arm", 2);
  auto&& system = merge(hinge->*arm, hinge)
                      .anchor(hinge, {0, 0, 1})
                      .end_effector(arm)
                      .gravity({0, 0, -1})
                      .home({{"Hinge", pi / 2}});
  EXPECT_LT(distance(system.build().pose(), 0, 2, 1), 1e-12);
  std::string names;
  for (const Component& component : (hinge->*arm).components()) names += component.name();
  EXPECT_EQ(names, "HingeArm");
  System named = hinge->*arm;
  EXPECT_EQ(&named.anchor(hinge), &named);
}

TEST(EasyToWrite, TheArrowCarriesTheWholeFluentForm) {
  const Component joint = Revolute("Hinge");
  System arm = joint->limits(-1, 2)->actuated()->then(Beam(2));
  arm->anchor(joint, {0, 0, 1})->home({{"Hinge", pi / 2}});
  EXPECT_LT(distance(arm->build().pose(), 0, 2, 1), 1e-12);
  EXPECT_EQ(arm->parameters()[0].high, 2);
  auto&& lone = joint->anchor(joint, {1, 0, 0})->end_effector(joint);
  EXPECT_EQ(distance(lone.build().pose(), 1, 0, 0), 0);
  EXPECT_EQ(joint->head(), joint);
}

TEST(EasyToWrite, TheIndependentJacobianGivesTheEffortsOfAForce) {
  const Model model(
      parse("Base = Free(mass=2)\nA = Revolute(actuated)\nB = Revolute(pitch)\nTip = Beam(0.3, mass=1)\n"
            "Anchor(Base -> A -> Beam(0.4) -> B -> Tip)\nCouple(B, A, ratio=0.5)\nGravity((0, 0, 0))"));
  State state(model);
  Eigen::VectorXd q(7), tau(7), wrench(6);
  q << 0.7, 0.1, 0.2, 0.3, -0.4, 0.5, 0.6;
  wrench << 1, 2, 3, 4, 5, 6;
  const ExternalForce push{FrameId::end_effector, wrench.head<3>(), wrench.tail<3>()};
  inverse_dynamics(model, state, q, Eigen::VectorXd::Zero(7), Eigen::VectorXd::Zero(7), tau, {&push, 1});
  Eigen::MatrixXd jacobian(6, 7);
  independent_jacobian(model, state, q, FrameId::end_effector, jacobian);
  for (int j = 0; j < 7; ++j) EXPECT_NEAR(jacobian.col(j).dot(wrench), -tau[j], 1e-12) << j;
}

}  // namespace
}  // namespace mperl::test
