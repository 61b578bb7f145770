#include "tests/common/robots.hpp"

namespace mperl::test {

TEST(Haptics, TheForceLeadsAwayFromEachKindOfTrouble) {
  const auto felt = [](const System& system, const NamedValues& values) {
    Robot robot = system.build();
    EXPECT_TRUE(robot.actuate(values));
    return Haptics(robot.model()).force(robot.state());
  };
  EXPECT_EQ(felt(two_link(), {{"q2", 1.5}}).cause, "");

  const HapticForce stretched = felt(two_link(), {{"q1", -0.05}, {"q2", 0.1}});
  EXPECT_EQ(stretched.cause, "singularity");
  EXPECT_LT(stretched.force.normalized().x(), -0.99);

  const HapticForce stopped = felt(parse("S = Prismatic(length in (0, 1), actuated)\nAnchor(S)"), {{"S", 0.99}});
  EXPECT_EQ(stopped.cause, "limit");
  EXPECT_NEAR(stopped.force.x(), -4, 1e-9);

  const HapticForce walled =
      felt(two_link("yaw", "yaw", "Wall = Obstacle(Box((4, 0.2, 1)), (0, 1.14, 0))"), {{"q2", pi / 2}});
  EXPECT_EQ(walled.cause, "collision");
  EXPECT_LT(walled.force.normalized().y(), -0.99);
}

}  // namespace mperl::test
