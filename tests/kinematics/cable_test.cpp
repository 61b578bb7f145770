#include "kinematics/placement.hpp"
#include "tests/common/robots.hpp"

namespace mperl::test {
namespace {

// A 2 kg point under three cables whose anchors lie on a circle of 1 m, 2 m up.
Robot tripod(const std::string& options) {
  std::string text = "Load = Frame(mass=2 kg)\nEndEffector(Load)\nHome((0, 0, 1))\n";
  for (int i = 0; i < 3; ++i) {
    text +=
        fmt::format("C{0} = Cable(length in (0.1, 5), actuated{1})\nC{0} -> Load\nAnchor(C{0}, polar(1, {2} deg, 2))\n",
                    i, options, 120 * i);
  }
  return parse(text).build();
}

}  // namespace

TEST(Cables, TensionsMatchTheClosedForm) {
  Robot robot = tripod("");
  const NamedValues tensions = cable_tensions(robot.model(), robot.state());
  ASSERT_EQ(tensions.size(), 3);
  for (const auto& [cable, tension] : tensions) EXPECT_NEAR(tension, 2 * 9.81 / 3 * std::sqrt(2), 1e-6) << cable;
}

TEST(Cables, GravityDecidesWhichCablesPull) {
  Robot robot = load(example("cable_robot")).gravity({0, 0, 9.81}).build();
  const NamedValues tensions = cable_tensions(robot.model(), robot.state());
  ASSERT_EQ(tensions.size(), 8);
  EXPECT_NEAR(tensions[0].second, 1, 1e-6);
  EXPECT_NEAR(tensions[4].second, 1 + 25 * 9.81 / 4 * robot["C5"], 1e-4);
}

TEST(Cables, APoseWhereOneWouldPushOrSnapNamesIt) {
  EXPECT_THAT(outcome(tripod("").move({-0.6, 0, 1})), testing::AllOf(HasSubstr("C0"), HasSubstr("push")));
  EXPECT_EQ(outcome(tripod("").move({-0.499, 0, 1})), "solved");
  EXPECT_THAT(outcome(tripod(", tension in (0, 15)").move({0.7, 0, 1})),
              HasSubstr("C0 would need a tension above its limit of 15 N"));
  EXPECT_THAT(outcome(example_robot("cable_robot").move({0, 0, 2.1, 0, 0, 0})), HasSubstr("the cable C"));
}

TEST(Cables, RedundantTensionsHoldTheWeightWithinBounds) {
  Robot robot = example_robot("cable_robot");
  ASSERT_TRUE(robot.move({0.4, -0.3, 0.8, 0, 0, 0}));
  detail::Vec3d force{0, 0, -25 * 9.81};
  int index = 0;
  for (const auto& [cable, tension] : cable_tensions(robot.model(), robot.state())) {
    const double sx = index % 4 == 1 || index % 4 == 2 ? 1 : -1, sy = index % 4 < 2 ? 1 : -1;
    force += normalized(detail::Vec3d{1.94 * sx - 0.4, 1.44 * sy + 0.3, (index < 4 ? 2 : 0) - 0.8}) * tension;
    EXPECT_EQ(tension, std::clamp(tension, 1.0, 720.0));
    ++index;
  }
  EXPECT_LT(norm(force), 1e-4);
}

TEST(Cables, APulleyAddsItsArc) {
  // Level with the top of the pulley the cable wraps a quarter turn, and straight below its far side half a turn.
  Robot robot = tripod(", pulley=0.1");
  for (const auto& [point, length] :
       {std::pair(Pose(0, 0, 2.1), 0.05 * pi + 0.9), std::pair(Pose(0.8, 0, 1), 0.1 * pi + 1)}) {
    const detail::ModelData& model = robot.model().data();
    const auto shape = span_shape(model.spans[0], detail::Rigidd{}, detail::from_pose(point));
    EXPECT_NEAR(shape.length, length, 1e-12);
  }
  const Solution inverse = robot.move({0.2, 0.1, 0.7});
  EXPECT_LT(distance(tripod(", pulley=0.1").actuate(inverse.actuators()).pose(), 0.2, 0.1, 0.7), 1e-8);
}

TEST(Cables, SlightlyInconsistentLengthsAreTakenAndReported) {
  const Solution exact = example_robot("cable_robot").move({0.3, 0.2, 1.2, 0, 0, 0});
  std::vector<double> lengths = to_vector(exact.actuators());
  lengths[2] += 0.001;
  const Solution near = example_robot("cable_robot").actuate(detail::view_of(lengths));
  ASSERT_EQ(outcome(near), "solved");
  EXPECT_LT(distance(near.pose(), exact.pose()), 0.002);
  EXPECT_THAT(near.error(), testing::AllOf(testing::Gt(1e-5), testing::Lt(1e-3)));
  lengths[2] += 0.2;
  EXPECT_FALSE(example_robot("cable_robot").actuate(detail::view_of(lengths)));
}

}  // namespace mperl::test
