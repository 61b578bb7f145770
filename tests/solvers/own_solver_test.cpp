// A solver from outside the library is the one that is called, and can do what the default one does.
#include "tests/common/robots.hpp"

namespace mperl::test {
namespace {

class Refuser : public Solver {
 public:
  Outcome solve(Equations& /*equations*/, VectorOut /*x*/) const override { return Outcome::not_found; }
};

class Delegate : public Solver {
 public:
  Outcome solve(Equations& equations, VectorOut x) const override {
    ++calls;
    ++equations.memory<Visits>().count;
    most_visits = std::max(most_visits, equations.memory<Visits>().count);
    return damped_solver()->solve(equations, x);
  }
  std::optional<Outcome> solve_with_restarts(Equations& equations, VectorOut x,
                                             const Restarts& restarts) const override {
    ++calls;
    return damped_solver()->solve_with_restarts(equations, x, restarts);
  }

  mutable int calls = 0, most_visits = 0;

 private:
  struct Visits {
    explicit Visits(const Equations& /*equations*/) {}
    int count = 0;
  };
};

TEST(OwnSolver, IsNeverPassedOver) {
  for (const char* name : {"six_axis_arm", "desk_plotter", "delta", "stewart"}) {
    for (const double step : {1e-4, 0.02}) {
      Robot robot = example_robot(name);
      const Target target(robot.pose().position + Eigen::Vector3d(step, 0, 0));
      const Solution wanted = Robot(robot).move(target);
      robot.options().solver = std::make_shared<Refuser>();
      EXPECT_THAT(outcome(robot.move(target)), HasSubstr("the solver failed")) << name;
      EXPECT_EQ(static_cast<bool>(robot.actuate(wanted.actuators())), robot.model().mobility().loops == 0) << name;
    }
  }
}

TEST(OwnSolver, ThatStopsShortLeavesRedundantCablesAtTheirBestFit) {
  for (const auto& solver : {std::shared_ptr<const Solver>(std::make_shared<Refuser>()), ccd_solver()}) {
    Robot robot = example_robot("cable_robot");
    Pose pose = robot.pose();
    pose.position += Eigen::Vector3d(0.1, -0.1, 0.05);
    const Solution wanted = Robot(robot).move(pose);
    ASSERT_TRUE(wanted) << wanted.reason();
    robot.options().solver = solver;
    const Solution found = robot.actuate(wanted.actuators());
    ASSERT_TRUE(found) << found.reason();
    EXPECT_LT((found.pose().position - wanted.pose().position).norm(), 1e-7);
  }
}

TEST(OwnSolver, ThatWrapsTheDefaultGivesTheSameBits) {
  const Model model(load(example("six_axis_arm")));
  const auto delegate = std::make_shared<Delegate>();
  Random random(1);
  for (int trial = 0; trial < 50; ++trial) {
    const Target target =
        Target(pose_at(model, random_values(model, random))).only(trial % 2 == 0 ? Axes::pose : Axes::position);
    const auto aim = trial % 4 == 1 ? SolveOptions::Aim::away_from_limits : SolveOptions::Aim::none;
    State one(model), other(model);
    const int before = delegate->calls;
    EXPECT_EQ(to_vector(move(model, one, target, {.solver = delegate, .aim = aim}).values()),
              to_vector(move(model, other, target, {.aim = aim}).values()));
    EXPECT_GE(delegate->calls - before, aim == SolveOptions::Aim::none ? 1 : 2);
  }
}

TEST(OwnSolver, KeepsItsMemoryBetweenSolves) {
  Robot robot = example_robot("desk_plotter");
  const auto delegate = std::make_shared<Delegate>();
  robot.options().solver = delegate;
  for (int i = 0; i < 5; ++i) ASSERT_TRUE(robot.move({0.001 * i, 0.17, 0}));
  EXPECT_EQ(delegate->most_visits, 5);
}

}  // namespace
}  // namespace mperl::test
