#include "constraints/problem.hpp"
#include "solvers/sensitivity/objective.hpp"
#include "tests/common/mechanisms.hpp"

namespace mperl::test {

class EverySolver : public testing::TestWithParam<const char*> {
 protected:
  static SolveOptions options() { return {.solver = solver_named(GetParam())}; }
};

INSTANTIATE_TEST_SUITE_P(Solvers, EverySolver, testing::Values("damped", "ceres", "ccd", "sensitivity", "interval"),
                         [](const auto& info) { return info.param; });

TEST_P(EverySolver, MeetsTheReferenceOnEveryRobotInSilence) {
  testing::internal::CaptureStderr();
  for (const auto& entry : mechanisms().items()) expect_cases_hold(entry.key(), load(example(entry.key())), options());
  EXPECT_EQ(testing::internal::GetCapturedStderr(), "");
}

// `actuate` can fall back on following the motors, so this runs the solver alone.
TEST_P(EverySolver, ClosesLoopsByItself) {
  for (const char* name : {"dual_scara", "cable_robot", "delta", "stewart"}) {
    Robot robot = example_robot(name);
    const Model& model = robot.model();
    const Solution wanted = robot.move((Pose(0.02, -0.03, 0) * robot.pose()).position);
    std::vector<double> values = to_vector(model.home());
    for (const int actuator : model.actuators()) values[actuator] = wanted.values()[actuator];
    detail::Problem problem(model.data(), held_in_actuate(model.data()), {});
    problem.prepare(values, {}, 1e-9);
    Equations equations(problem.blocks.at(0));
    std::vector<double> x(equations.unknowns().size());
    equations.data().read(x);
    Eigen::Map<Eigen::VectorXd> mapped(x.data(), std::ssize(x));
    ASSERT_EQ(options().solver->solve(equations, mapped), Solver::Outcome::found) << name;
    equations.data().write(x);
    EXPECT_LT(distance(pose_at(model, values), wanted.pose()), 1e-7) << name;
  }
}

TEST_P(EverySolver, WorksWithUserDefinedJoints) {
  const auto solved = [&](const char* name, const Target& target) {
    Robot robot = example_robot(name);
    robot.options() = options();
    Solution solution = robot.move(target);
    EXPECT_EQ(outcome(solution), "solved") << name;
    return solution;
  };
  EXPECT_NEAR(solved("cam_follower", {0, 0.084, 0})["Cam"], pi / 6, 1e-6);
  // Rolling around a disc of twice its radius, a disc turns three times as far as its centre goes.
  const Solution rolled = solved(
      "rolling_contact", {0.09 * std::cos(0.4) + 0.1 * std::cos(1.2), 0.09 * std::sin(0.4) + 0.1 * std::sin(1.2), 0});
  EXPECT_NEAR(rolled["Contact.spin"], 0.8, 1e-6);
  EXPECT_NEAR(solved("belt_drive", {0.2, 0.15, 0})["Pulley"], pi, 1e-6);
}

TEST_P(EverySolver, KeepsLimitsAndFailsHonestly) {
  const Model model(two_link("yaw", "yaw in (-180 deg, 0)"));
  State state(model);
  EXPECT_NEAR(move(model, state, {1, 1, 0}, options())["q2"], -pi / 2, 1e-7);
  EXPECT_THAT(outcome(move(model, state, {3, 0, 0}, options())), HasSubstr("1 m beyond reach"));
  EXPECT_EQ(move_all(model, state, {1, 1, 0}, options()).solutions.size(), 1);
}

TEST(Sensitivity, MovesTheAgentsWhenTheirBasesTurnPassively) {
  for (const char* name : {"agents_4dof", "agents_6dof"}) {
    const System system = load(example(name));
    for (const char* base : {"Base", "Leg2.Base", "Leg3.Base"}) system[base].passive({"yaw"});
    const Model model(system);
    EXPECT_EQ(model.actuators().size(), 6);
    for (const auto& known : mechanisms().at(name).at("cases")) {
      State state(model);
      const Solution solution = move(model, state, target_of(known.at("target")), {.solver = sensitivity_solver()});
      expect_on_target(solution, target_of(known.at("target")));
      for (const std::string& actuator : model.actuator_names())
        EXPECT_NEAR(solution[actuator], known.at("actuators").at(actuator), 1e-6);
    }
  }
}

TEST(Sensitivity, ItsGradientMatchesFiniteDifferencesWhileTheLoopsAreOpen) {
  Random random(4);
  for (const char* name : {"agents_4dof", "agents_6dof", "delta", "cable_robot"}) {
    const Model model(load(example(name)));
    const detail::Goal goal{model.data().part_index(FrameId::end_effector), detail::all_axes,
                            detail::from_pose(Pose(0.05, 0.02, -0.03, 0.1, 0, 0.1) * frame_pose(model, State(model)))};
    detail::Problem problem(model.data(), held_in_move(model.data()), {&goal, 1},
                            {.pin_goals = false, .free_lengths = false});
    std::vector<double> values = to_vector(model.home()), x(problem.blocks.at(0).size());
    problem.prepare(values, {&goal, 1}, 1e-9);
    problem.blocks[0].read(x);
    Equations equations(problem.blocks[0]);
    detail::Evaluation evaluation(equations);
    detail::SensitivityObjective objective(evaluation);
    for (const int control : objective.controls())
      x[control] += random.uniform(-0.002, 0.002) * (name[0] == 'c' ? 1 : 10);
    objective.settle(x);
    const std::vector<double> gradient = objective.gradient(x);
    for (size_t k = 0; k < gradient.size(); ++k) {
      std::vector<double> before = x, after = x;
      before[objective.controls()[k]] -= 1e-6;
      after[objective.controls()[k]] += 1e-6;
      EXPECT_NEAR(gradient[k], (objective.settle(after) - objective.settle(before)) / 2e-6,
                  1e-7 + 1e-5 * std::abs(gradient[k]))
          << name;
    }
  }
}

TEST(OwnSolver, ALieIsNeverCalledSolved) {
  struct Liar : Solver {
    Outcome solve(Equations& /*equations*/, VectorOut x) const override {
      x.setConstant(0.3);
      return Outcome::found;
    }
  };
  for (const char* name : {"single_scara", "desk_plotter", "delta"}) {
    Robot robot = example_robot(name);
    robot.options().solver = std::make_shared<Liar>();
    EXPECT_EQ(robot.move((Pose(0.01, 0, 0) * robot.pose()).position).status(), Status::not_found) << name;
  }
}

TEST(AllModes, RestartsFindDietmaiersFortyPoses) {
  REQUIRE_TEST_FILE("reference");
  const auto known = nlohmann::json::parse(detail::read_file(test_data("reference/dietmaier.json")));
  NamedValues lengths;
  for (const auto& entry : known.at("actuators").items()) lengths.emplace_back(entry.key(), entry.value());
  Robot robot = example_robot("dietmaier");
  const Solutions all = actuate_all(robot.model(), robot.state(), lengths);
  EXPECT_EQ(all.solutions.size(), 40);
  EXPECT_FALSE(all.complete);
  for (const auto& pose : known.at("poses")) {
    const auto matches = [&](const Solution& solution) {
      return distance(solution.pose(), pose[0], pose[1], pose[2]) < 1e-5;
    };
    EXPECT_TRUE(std::ranges::any_of(all.solutions, matches)) << pose;
  }
}

}  // namespace mperl::test
