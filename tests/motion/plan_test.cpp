#include "support/random.hpp"
#include "tests/motion/robots.hpp"

namespace mperl::test {
namespace {

Plan plan_from(Robot& robot, const Target& start, const Path& path, const PlanOptions& options = {}) {
  EXPECT_TRUE(robot.move(start));
  return plan(robot.model(), robot.state(), path, options);
}

Eigen::VectorXd actuators_at(const Robot& robot, const Plan& plan, double time) {
  Eigen::VectorXd values(robot.model().actuators().size());
  plan.trajectory->sample(time, values);
  return values;
}

double distance_to_segment(const Eigen::Vector3d& point, const Eigen::Vector3d& a, const Eigen::Vector3d& b) {
  return (point - a - (b - a) * std::clamp((point - a).dot(b - a) / (b - a).squaredNorm(), 0.0, 1.0)).norm();
}

/// Checks the limits by differences, and returns the frame's positions half-way between samples joined by lines.
std::vector<Eigen::Vector3d> replay(Robot robot, const Plan& plan, double speed, double acceleration) {
  std::vector<Eigen::Vector3d> positions;
  const double step = plan.trajectory->sample_period(), tick = 1e-4;
  for (double time = 0; time < plan.trajectory->duration() + step; time += step) {
    const Eigen::VectorXd now = actuators_at(robot, plan, time);
    const Eigen::VectorXd before = actuators_at(robot, plan, time - tick),
                          after = actuators_at(robot, plan, time + tick);
    for (int i = 0; i < now.size(); ++i) {
      EXPECT_LE(std::abs(after[i] - now[i]) / tick, speed * (1 + 1e-6));
      EXPECT_LE(std::abs(after[i] - 2 * now[i] + before[i]) / (tick * tick), acceleration * (1 + 1e-4));
    }
    EXPECT_TRUE(robot.actuate(Eigen::VectorXd((now + actuators_at(robot, plan, time + step)) / 2)));
    positions.push_back(robot.pose().position);
    if (::testing::Test::HasFailure()) break;
  }
  return positions;
}

TEST(Plan, ALineThroughTheOriginIsRefusedWhereTheShoulderWouldJump) {
  Robot robot = parse(two_link_arm("", "yaw in (0, 180 deg), ")).build();
  const Plan result = plan_from(robot, {1, 0, 0}, {Move::line({-1, 0, 0})});
  EXPECT_EQ(result.refusal, Plan::Refusal::singular);
  EXPECT_LT(result.position.norm(), 1e-3);
  EXPECT_THAT(result.reason, HasSubstr("q1 would jump"));
}

TEST(Plan, TheElbowOpensSmoothlyAlongARadialLine) {
  Robot robot = parse(two_link_arm()).build();
  const Plan result = plan_from(robot, {1.2, 0, 0}, {Move::line({1.8, 0, 0})});
  ASSERT_TRUE(result) << result.reason;
  EXPECT_NEAR(actuators_at(robot, result, 0)[1] / degree, 106.260, 1e-3);
  EXPECT_NEAR(actuators_at(robot, result, 1e3)[1] / degree, 51.684, 1e-3);
  for (double time = 0; time < result.trajectory->duration(); time += 0.01) {
    ASSERT_LT(actuators_at(robot, result, time + 0.01)[1], actuators_at(robot, result, time)[1]);
  }
}

TEST(Plan, EachRefusalSaysWhereAndWhy) {
  Robot free = parse(two_link_arm()).build();
  const Plan far = plan_from(free, {1, 1, 0}, {Move::line({1, 0, 0}), Move::line({3, 0, 0})});
  EXPECT_EQ(far.refusal, Plan::Refusal::unreachable);
  EXPECT_THAT(far.reason, testing::AllOf(HasSubstr("move 2, at (2, 0, 0)"), HasSubstr("1 m beyond reach")));
  EXPECT_EQ(plan_from(free, {1, 1, 0}, {Move::line({1, 1, 0.1})}).refusal, Plan::Refusal::unreachable);
  EXPECT_THAT(plan_from(free, {1, 0.002, 0}, {Move::line({-1, 0.002, 0})}).reason, HasSubstr("nears a singularity"));
  EXPECT_THAT(plan_from(free, {2, 0, 0}, {Move::arc({0, 0, 0}, {0, 0, 1}, {0, 2, 0})}).reason,
              HasSubstr("starts at a singularity"));
  EXPECT_TRUE(plan_from(free, {2, 0, 0}, {Move::joint({0, 2, 0}), Move::joint({1, 1, 0}), Move::line({1, 0, 0})}));

  Robot limited = parse(two_link_arm("yaw in (-30 deg, 90 deg), ")).build();
  const Plan stopped = plan_from(limited, {1, 1, 0}, {Move::line({1, 0, 0})});
  EXPECT_EQ(stopped.refusal, Plan::Refusal::limit);
  EXPECT_THAT(stopped.reason, HasSubstr("q1 reaches its limit"));
  EXPECT_NEAR(stopped.position.y(), std::sqrt(1 - std::pow(1 - std::cos(30 * degree), 2)) - 0.5, 1e-4);

  Robot cables = load(example("cable_robot")).build();
  EXPECT_TRUE(plan(cables.model(), cables.state(), {Move::line({0.5, 0.3, 1.2})}));
  EXPECT_EQ(plan(cables.model(), cables.state(), {Move::line({0, 0, 2.1})}).refusal, Plan::Refusal::cable);
}

TEST(Plan, AStretchedArmCanLeaveAlongALine) {
  Robot robot = parse(two_link_arm()).build();
  robot.actuate({{"q2", 0}});
  for (const Eigen::Vector3d& end :
       {Eigen::Vector3d(1, 0, 0), Eigen::Vector3d(1.5, 0.8, 0), Eigen::Vector3d(1.85, -0.5, 0)}) {
    const Plan result = plan(robot.model(), robot.state(), {Move::line(end)});
    ASSERT_TRUE(result) << result.reason;
    EXPECT_LT(result.trajectory->duration(), 2.6);
    for (const Eigen::Vector3d& point : replay(robot, result, 1, 5))
      ASSERT_LT(distance_to_segment(point, {2, 0, 0}, end), 5e-5);
  }
}

TEST(Plan, AStewartPathThroughYaw90IsRefusedWhereverItsWaypointsFall) {
  const Robot robot = load(example("stewart")).build();
  const auto turn_to = [&](double yaw) {
    return plan(robot.model(), robot.state(), {Move::line({0, 0, 0.25, 0, 0, yaw * degree})},
                {.check_collisions = false});
  };
  EXPECT_TRUE(turn_to(45));
  for (const double yaw : {90.0, 90.37, 97.1, -103.0}) {
    EXPECT_EQ(turn_to(yaw).refusal, Plan::Refusal::singular) << yaw;
    EXPECT_THAT(turn_to(yaw).reason, HasSubstr("motors locked"));
  }
}

TEST(Plan, ASingleJointMoveTakesTheOptimalTime) {
  const Robot robot = parse(two_link_arm("speed=2, acceleration=10, ")).build();
  for (const double angle : {1e-3, 0.1, 0.4, 0.41, 3.0, 200.0}) {
    const Plan result = plan(robot.model(), robot.state(), {Move::actuate({{"q1", angle}})});
    const double optimum = angle < 0.4 ? 2 * std::sqrt(angle / 10) : angle / 2 + 0.2;
    ASSERT_TRUE(result) << result.reason;
    EXPECT_GE(result.trajectory->duration(), optimum * (1 - 1e-9));
    EXPECT_LE(result.trajectory->duration(), optimum * 1.005) << angle;
  }
}

/// Whether small steps along the lines all have an answer, with no jump of an actuator.
static bool can_walk(Robot robot, const std::vector<Eigen::Vector3d>& corners) {
  for (size_t i = 1; i < corners.size(); ++i) {
    for (int step = 1; step <= 100; ++step) {
      const State before = robot.state();
      if (!robot.move(Eigen::Vector3d(corners[i - 1] + (corners[i] - corners[i - 1]) * step / 100))) return false;
      for (const int actuator : robot.model().actuators())
        if (std::abs(robot.state().values()[actuator] - before.values()[actuator]) > 0.3) return false;
    }
  }
  return true;
}

TEST(Plan, NoRandomPathIsOverALimitOrOffItsLine) {
  struct Case {
    std::string robot;
    Eigen::Vector3d spread;
    double speed, acceleration;
  };
  detail::Random random(5);
  for (const Case& given : {Case{"desk_plotter", {0.1, 0.06, 0}, 3, 20}, Case{"delta", {0.3, 0.3, 0.2}, 1, 5},
                            Case{"single_scara", {0.7, 0.7, 0}, 1, 5}, Case{"stewart", {0.05, 0.05, 0.04}, 0.1, 0.5}}) {
    const Robot robot = load(example(given.robot)).build();
    for (int round = 0; round < 6; ++round) {
      std::vector<Eigen::Vector3d> corners(4, robot.pose().position);
      Path path;
      for (size_t i = 1; i < corners.size(); ++i) {
        for (int axis = 0; axis < 3; ++axis) corners[i][axis] += given.spread[axis] * random.uniform(-1, 1);
        path.push_back(Move::line(corners[i]));
      }
      const double tolerance = round % 2 ? 5e-5 : 1e-5;
      const Plan result = plan(robot.model(), robot.state(), path, {.tolerance = tolerance});
      ASSERT_EQ(bool(result), can_walk(robot, corners)) << given.robot << ", round " << round << ": " << result.reason;
      if (!result) continue;
      const std::vector<Eigen::Vector3d> positions = replay(robot, result, given.speed, given.acceleration);
      for (const Eigen::Vector3d& point : positions) {
        double nearest = unbounded;
        for (size_t i = 1; i < corners.size(); ++i)
          nearest = std::min(nearest, distance_to_segment(point, corners[i - 1], corners[i]));
        ASSERT_LE(nearest, tolerance) << given.robot;
      }
      EXPECT_LT((positions.back() - corners.back()).norm(), 1e-8);
    }
  }
}

TEST(Plan, ArcsKeepTheirRadiusAndFeed) {
  const Robot robot = load(example("desk_plotter")).build();
  const Eigen::Vector3d centre(0, 0.14, 0);
  Path path{Move::arc({0.03, 0.14, 0}, {0, 0.11, 0}), Move::arc(centre, {0, 0, -1}, {0, 0.11, 0})};
  path[0].feed = path[1].feed = 0.05;
  const Plan result = plan(robot.model(), robot.state(), path);
  ASSERT_TRUE(result) << result.reason;
  for (const Eigen::Vector3d& point : replay(robot, result, 3, 20)) ASSERT_NEAR((point - centre).norm(), 0.03, 5e-5);
  EXPECT_NEAR(result.trajectory->duration(), 3 * pi * 0.03 / 0.05 + 0.02, 0.02);
  EXPECT_THAT(error_of([&] {
                plan(robot.model(), robot.state(), {Move::arc({0, 0.15, 0}, {0, 0.1, 0})});
              }),
              HasSubstr("one line"));
}

TEST(Plan, BlendingIsFasterAndCutsOnlyTheCorner) {
  const Robot robot = load(example("desk_plotter")).build();
  const Eigen::Vector3d start(0, 0.17, 0), corner(0.05, 0.17, 0), end(0.05, 0.12, 0);
  const Path path{Move::line(corner), Move::line(end)};
  const Plan blended = plan(robot.model(), robot.state(), path, {.blend = 0.01});
  EXPECT_LT(blended.trajectory->duration(), 0.96 * plan(robot.model(), robot.state(), path).trajectory->duration());
  double nearest = unbounded;
  for (const Eigen::Vector3d& point : replay(robot, blended, 3, 20)) {
    nearest = std::min(nearest, (point - corner).norm());
    const double off = std::min(distance_to_segment(point, start, corner), distance_to_segment(point, corner, end));
    ASSERT_LT(off, (point - corner).norm() > 0.01 ? 5e-5 : 0.0026);
  }
  EXPECT_NEAR(nearest, 0.01 * std::sqrt(2) / 4, 1e-4);
}

TEST(Plan, RefusesNumbersThatAreNone) {
  const Robot robot = parse(two_link_arm()).build();
  const auto error_for = [&](const Move& move, const PlanOptions& options = {}) {
    return error_of([&] { plan(robot.model(), robot.state(), {move}, options); });
  };
  EXPECT_THAT(error_for(Move::line({NAN, 0, 0})), HasSubstr("move 1"));
  EXPECT_THAT(error_for(Move::actuate({{"q3", 1}})), HasSubstr("q2"));
  EXPECT_THAT(error_for(Move::line({1, 0, 0}), {.tolerance = 0}), HasSubstr("tolerance"));
  EXPECT_EQ(plan(robot.model(), robot.state(), {Move::line({1, 1, 0})}).trajectory->duration(), 0);
}

}  // namespace
}  // namespace mperl::test
