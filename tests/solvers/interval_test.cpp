#include "solvers/interval/interval.hpp"

#include "expression/node.hpp"
#include "tests/common/robots.hpp"

namespace mperl::test {
namespace {

using detail::Interval;

SolveOptions by_intervals() { return {.solver = interval_solver()}; }

// The closed form of a UR arm, whose second, third and fourth axes are parallel. Its lengths are those of the UR5.
std::vector<std::array<double, 6>> ur5_solutions(const Pose& tool) {
  using detail::Vec3d;
  constexpr double d1 = 0.089159, a2 = 0.425, a3 = 0.39225, d4 = 0.10915, d5 = 0.09465, d6 = 0.0823;
  const detail::Rigidd pose = detail::from_pose(tool);
  const Vec3d approach = pose.rotation.z, wrist = pose.position - approach * d6, up{0, 0, 1};
  std::vector<std::array<double, 6>> all;
  const double lean = std::asin(d4 / std::hypot(wrist.x, wrist.y));
  for (const double pan : {std::atan2(wrist.y, wrist.x) - lean, std::atan2(wrist.y, wrist.x) + lean - pi}) {
    const Vec3d out{std::cos(pan), std::sin(pan), 0}, side = cross(up, out);
    for (const double flip : {1.0, -1.0}) {
      const double q5 = flip * std::acos(dot(approach, side));
      const Vec3d fifth = cross(side, approach) * (1 / std::sin(q5)), elbow_end = wrist - fifth * d5;
      const double reach = dot(elbow_end, out), drop = d1 - elbow_end.z;
      const double bend = (reach * reach + drop * drop - a2 * a2 - a3 * a3) / (2 * a2 * a3);
      for (const double way : {1.0, -1.0}) {
        if (std::abs(bend) > 1) continue;
        const double q3 = way * std::acos(bend),
                     q2 = std::atan2(drop, reach) - std::atan2(a3 * std::sin(q3), a2 + a3 * bend);
        all.push_back({pan, q2, q3, std::atan2(-dot(fifth, out), -fifth.z) - q2 - q3, q5,
                       std::atan2(-dot(fifth, pose.rotation.x), -dot(fifth, pose.rotation.y))});
      }
    }
  }
  return all;
}

}  // namespace

TEST(Intervals, EveryOperationEnclosesItsExactResult) {
  Random random(8);
  const auto range = [&] {
    const double scale = std::pow(10, random.below(4) - 2),
                 low = random.below(6) ? random.uniform(-9, 9) * scale : random.below(5) - 2;
    return Interval(low, low + (random.below(4) ? random.uniform(0, 4) * scale : 0));
  };
  const auto inside = [&](const Interval& a) {
    return random.below(2) ? (random.below(2) ? a.low : a.high)
                           : std::clamp(random.uniform(a.low, a.high), a.low, a.high);
  };
  for (int trial = 0; trial < 60'000; ++trial) {
    const auto op = static_cast<detail::Op>(2 + trial % (static_cast<int>(detail::Op::max) - 1));
    const Interval a = range(), b = range(), result = apply_op(op, a, b);
    const double x = inside(a), y = inside(b);
    const long double exact = detail::apply_op<long double>(op, x, y);
    ASSERT_TRUE(!std::isfinite(static_cast<double>(exact)) || (result.low <= exact && exact <= result.high))
        << op_name(op) << " " << x << " " << y;
    const double phase = trial % 2 * pi / 2, cosine = std::cos(x - phase);
    ASSERT_TRUE(narrowed_angle(a, {cosine - 1e-15 - b.width(), cosine + 1e-15}, phase).contains(x)) << x;
  }
  EXPECT_TRUE((Interval(0, 1) * Interval::everything()).contains(-1e300));
}

TEST(Intervals, AMillimetreDecidesBetweenProofAndAnswer) {
  const Model model(parse("A = Revolute(actuated)\nA -> Beam(1) -> Revolute(actuated) -> Beam(0.6)\nAnchor(A)"));
  for (int step = 0; step < 12; ++step) {
    const auto status_at = [&](double radius) {
      State state(model);
      return move(model, state, {radius * std::cos(step * 0.55), radius * std::sin(step * 0.55), 0}, by_intervals())
          .status();
    };
    EXPECT_EQ(status_at(1.601), Status::unreachable);
    EXPECT_EQ(status_at(1.599), Status::solved);
    EXPECT_EQ(status_at(0.401), Status::solved);
    EXPECT_EQ(status_at(0.399), Status::unreachable);
  }
}

TEST(Intervals, ProvesTheSixModesOfThePlanarPlatform) {
  Robot robot = example_robot("planar_3rpr");
  const Solutions all =
      actuate_all(robot.model(), robot.state(), {{"L1", 14.98}, {"L2", 15.38}, {"L3", 12}}, by_intervals());
  EXPECT_EQ(all.solutions.size(), 6);
  EXPECT_TRUE(all.complete);
  EXPECT_EQ(actuate(robot.model(), robot.state(), {{"L1", 5}, {"L2", 25}, {"L3", 5}}, by_intervals()).status(),
            Status::unreachable);
}

TEST(Intervals, ProvesAllSolutionsOfAUr5Pose) {
  REQUIRE_TEST_DATA();
  const Model model(load(test_data("corpus/urdf/ur5.urdf")));
  const Pose tool = pose_at(model, {0.4, -1.1, 1.7, -0.6, 0.9, 0.3}, model.frame("tool0"));
  State state(model);
  const Solutions all = move_all(model, state, Target(tool).on(model.frame("tool0")), by_intervals());
  EXPECT_TRUE(all.complete);
  const auto known = ur5_solutions(tool);
  ASSERT_EQ(known.size(), 8);
  EXPECT_EQ(all.solutions.size(), 8);
  for (const auto& joints : known) {
    EXPECT_TRUE(std::ranges::any_of(all.solutions, [&](const Solution& solution) {
      return std::ranges::equal(joints, to_vector(solution.actuators()),
                                [](double a, double b) { return std::abs(detail::nearest_turn(a - b)) < 1e-6; });
    }));
  }
}

TEST(Intervals, ClaimsNoProofThatItLacks) {
  const Model arm(two_link());
  State state(arm);
  EXPECT_TRUE(move_all(arm, state, {1, 1, 0}, by_intervals()).complete);
  const Solutions none = move_all(arm, state, {3, 0, 0}, by_intervals());
  EXPECT_TRUE(none.complete && none.solutions.empty());
  EXPECT_FALSE(move_all(arm, state, {2, 0, 0}, by_intervals()).complete) << "a double root cannot be shown to be one";
  const Solutions folded = move_all(arm, state, {0, 0, 0}, by_intervals());
  EXPECT_TRUE(folded.continuum && !folded.complete);

  Robot six_axes = example_robot("six_axis_arm");
  six_axes.options().solver = interval_solver(1);
  const Solution cut_short = six_axes.move({0.362, 0.362, 0.15});
  EXPECT_EQ(cut_short.status(), Status::not_found);
  EXPECT_THAT(cut_short.reason(), HasSubstr("budget ran out"));
}

// With no local search to rescue it, the pruning alone must keep the configuration that the target came from.
TEST(Intervals, NeverExcludesAReachableTarget) {
  Random random(9);
  for (int trial = 0; trial < 80; ++trial) {
    System chain = Frame();
    const int joints = 1 + trial % 3;
    for (int i = 0; i < joints; ++i) {
      const int kind = random.below(5);
      const Component joint =
          kind == 0                  ? Prismatic().limits(-0.2, 0.5)
          : kind == 1                ? Revolute().limits(-1, 2.5)
          : kind == 2                ? Joint("", {{.name = "t", .low = 0, .high = 2}},
                                             [](auto p) { return JointMotion{.y = 0.3 * sqrt(p[0] + 1), .yaw = atan(p[0])}; })
          : kind == 3 && joints == 1 ? Component(Spherical())
                                     : Revolute();
      chain = chain->*Offset(random_pose(random, 0.4))->*joint.actuated();
    }
    const Model model((chain->*Offset(random_pose(random, 0.4))).anchor(chain.head()));
    const std::vector<double> values = random_values(model, random);
    const Target target = Target(pose_at(model, values))
                              .only(trial % 2   ? Axes::pose
                                    : trial % 4 ? Axes::position
                                                : Axes::position | Axes::rx | Axes::ry);
    State state(model);
    EXPECT_EQ(move(model, state, target, by_intervals()).status(), Status::solved) << "trial " << trial;
    const Solutions all = move_all(model, state, target, {.solver = interval_solver(2e7), .restarts = 0});
    // A ball can spin about the line to a target that is only a point, so its solutions cannot be listed.
    const bool is_continuum = values.size() > static_cast<size_t>(joints) && target.axes == Axes::position;
    EXPECT_EQ(all.complete, !is_continuum) << "trial " << trial;
    EXPECT_TRUE(!all.complete || std::ranges::any_of(all.solutions,
                                                     [&](const Solution& solution) {
                                                       return std::ranges::equal(
                                                                  values, to_vector(solution.values()),
                                                                  [](double a, double b) {
                                                                    return std::abs(detail::nearest_turn(a - b)) < 1e-5;
                                                                  }) ||
                                                              values.size() > static_cast<size_t>(joints);
                                                     }))
        << "trial " << trial;
  }
}

}  // namespace mperl::test
