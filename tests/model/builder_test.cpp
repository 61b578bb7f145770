#include "constraints/problem.hpp"
#include "tests/common/robots.hpp"

namespace mperl::test {

TEST(Builder, BothSpellingsOfAChainAnswerTheQueries) {
  const auto r0 = Revolute("R0").limits(-1, 1).actuated();
  const auto r1 = Revolute("R1");
  for (const System& arm : {r0->then(Beam(1.0))->then(r1)->then(Beam(0.5)), r0->*Beam(1.0)->*r1->*Beam(0.5)}) {
    EXPECT_EQ(arm.head(), r0);
    ASSERT_EQ(arm.parameters().size(), 2);
    EXPECT_THAT(arm.constraints(), testing::ElementsAre("-1 <= R0 <= 1"));
    const NamedValues bent = {{"R0", 0}, {"R1.yaw", pi / 2}};
    EXPECT_LT(distance(arm.transform(bent), 1, 0.5, 0), 1e-15);
    EXPECT_EQ(arm.transform(bent).matrix()(1, 3), 0.5);
    const Eigen::MatrixXd jacobian = arm.jacobian(bent);
    EXPECT_NEAR(jacobian(0, 0), -0.5, 1e-15);
    EXPECT_NEAR(jacobian(1, 0), 1, 1e-15);
    EXPECT_NEAR(jacobian(5, 1), 1, 1e-15);
  }
}

TEST(Builder, EachComponentMovesAsDescribed) {
  const auto expect_pose = [](const Component& component, const NamedValues& values, const Pose& wanted) {
    const Pose pose = System(component).transform(values);
    EXPECT_LT(distance(pose, wanted) + angle(pose, wanted), 1e-14) << component.name();
  };
  expect_pose(Offset("O", {1, 2, 3, 0.1, 0.2, 0.3}), {}, {1, 2, 3, 0.1, 0.2, 0.3});
  expect_pose(Prismatic("P"), {{"P", 2}}, {2, 0, 0});
  expect_pose(Universal("U"), {{"U.yaw", 0.3}, {"U.pitch", 0.2}}, {0, 0, 0, 0, 0.2, 0.3});
  expect_pose(Spherical("S"), {{"S.ry", pi / 2}}, {0, 0, 0, 0, pi / 2, 0});
  expect_pose(Helical("H", 0.008), {{"H", 5 * pi}}, {0, 0, 0.02, 0, 0, pi});
  expect_pose(Cylindrical("C").axis({1, 0, 0}), {{"C.yaw", 0.4}, {"C.z", 2}}, {2, 0, 0, 0.4, 0, 0});
  expect_pose(Planar("L").fix("y", 3), {{"L.x", 1}, {"L.yaw", 0.5}}, {1, 3, 0, 0, 0, 0.5});
  expect_pose(Free("F"), {{"F.x", 1}, {"F.z", 2}, {"F.rx", 0.5}}, {1, 0, 2, 0.5, 0, 0});
  expect_pose(FlexBeam("B", 2), {{"B", 0.02}}, {2, 0.02, 0, 0, 0, 0.015});
}

TEST(Builder, ACloneHasItsOwnComponentsButThePreserved) {
  const auto pin = Revolute("Pin");
  const System left = Revolute("R0")->*Beam(1)->*pin, right = clone(left, "Right", {pin});
  EXPECT_EQ(right.head().name(), "Right.R0");
  EXPECT_EQ(right.tail(), pin);
  EXPECT_EQ(merge(left, right).components().size(), 5);
  EXPECT_THAT(error_of([&] { (void)merge(left, right).head(); }), HasSubstr("R0 or Right.R0"));
  EXPECT_THAT(error_of([&] { clone(left, "X", {Revolute("Other")}); }), HasSubstr("not in the system"));
}

TEST(Builder, DecomposeCoversEveryConnectionOnce) {
  const System delta = load(example("delta"));
  const std::vector<System> chains = decompose(delta);
  size_t connections = 0;
  for (const System& chain : chains) {
    EXPECT_EQ(chain.components().size(), chain.data().connections().size() + 1);
    connections += chain.data().connections().size();
  }
  EXPECT_EQ(chains.size(), 12);
  EXPECT_EQ(connections, delta.data().connections().size());
}

TEST(Builder, ACouplingRemovesAFreedomAndNarrowsItsLeader) {
  const auto pinion = Revolute("Pinion").actuated(), rack = Prismatic("Rack").limits(-0.1, 0.1);
  Robot robot =
      merge(pinion, rack).anchor(pinion).anchor(rack).couple(rack, pinion, 0.01, 0.02).end_effector(rack).build();
  EXPECT_EQ(robot.model().mobility().freedoms, 1);
  EXPECT_NEAR(robot.move({0.09, 0, 0})["Pinion"], 7, 1e-7);
  EXPECT_THAT(outcome(robot.actuate({{"Pinion", 9}})), HasSubstr("coupled joint"));
}

TEST(Builder, BadValuesAreRefused) {
  EXPECT_THAT(error_of([] { (void)Beam(std::nan("")); }), HasSubstr("finite"));
  EXPECT_THAT(error_of([] { Revolute().limits(1, -1); }), HasSubstr("lower first"));
  EXPECT_THAT(error_of([] { Revolute().limits(std::nan(""), 1); }), HasSubstr("must be numbers"));
  EXPECT_THAT(error_of([] { Universal().limits(0, 1); }), HasSubstr("yaw or pitch"));
  EXPECT_THAT(error_of([] { Beam(1).actuated(); }), HasSubstr("rigid"));
  EXPECT_THAT(error_of([] { Revolute().axis({0, 0, 0}); }), HasSubstr("zero"));
  EXPECT_THAT(error_of([] { (void)(Revolute()->*Beam(1)).build(); }), HasSubstr("Anchor"));
}

TEST(Compile, FindsTheStructureThatMakesSolvesSmall) {
  const auto block_sizes = [](const char* name, bool forward) {
    const Model model(load(example(name)));
    const std::vector<detail::Goal> goals(forward ? 0 : 1, {model.data().part_index(FrameId::end_effector)});
    std::vector<std::pair<int, int>> sizes;
    const detail::Problem problem(model.data(), forward ? held_in_actuate(model.data()) : held_in_move(model.data()),
                                  goals);
    for (const detail::Block& block : problem.blocks) sizes.emplace_back(block.rows(), block.size());
    return sizes;
  };
  using Sizes = std::vector<std::pair<int, int>>;
  EXPECT_EQ(block_sizes("stewart", true), Sizes(1, {6, 6})) << "each leg is one distance";
  EXPECT_EQ(block_sizes("stewart", false), Sizes(1, {6, 0}));
  EXPECT_EQ(block_sizes("delta", false), Sizes(3, {2, 1})) << "with the platform fixed, the legs fall apart";
  EXPECT_EQ(block_sizes("agents_6dof", false), Sizes(3, {6, 6}));
  EXPECT_EQ(block_sizes("four_bar", true), Sizes(1, {3, 3})) << "a planar loop has three equations";
}

}  // namespace mperl::test
