// Generated code, run by the real compilers and interpreters, against the library.
#include <mperl/kinematics.hpp>
#include <mperl/solve.hpp>

#include "model/tree.hpp"
#include "tests/codegen/runner.hpp"
#include "tests/common/cases.hpp"

namespace mperl::test {
namespace {

Numbers by_rows(const Numbers& by_columns, size_t rows) {
  Numbers entries;
  const size_t columns = by_columns.size() / rows;
  for (size_t i = 0; i < by_columns.size(); ++i) entries.push_back(by_columns[i % columns * rows + i / columns]);
  return entries;
}

Numbers matrix_entries(const Pose& pose) {
  const auto matrix = pose.matrix();
  return by_rows({matrix.data(), matrix.data() + 16}, 4);
}

Numbers unchecked(size_t count) { return Numbers(count, NAN); }

Trial trial_of(const System& system, GenerateOptions options, const std::string& name) {
  options.name = name;
  return {options, generate_code(system, options)};
}

Trial tree_trial(const GenerateOptions& options, const std::string& name, const System& system) {
  Trial trial = trial_of(system, options, name);
  const Model model(system);
  const std::span<const int> columns = independent_parameters(model);
  const size_t n = columns.size();
  detail::Random random(5);
  const Numbers q = random_numbers(random, n, 2), qd = random_numbers(random, n), qdd = random_numbers(random, n);
  Numbers values(model.parameters().size()), jacobian(6 * values.size()), chosen;
  for (size_t i = 0; i < n; ++i) values[columns[i]] = q[i];
  State state(model);
  forward_kinematics(model, state, mapped(values));
  frame_jacobian(model, state, FrameId::end_effector, mapped(jacobian, 6));
  for (const int column : columns) chosen.insert(chosen.end(), &jacobian[6 * column], &jacobian[6 * column] + 6);

  const auto joints =
      std::ranges::count_if(system.components(), [](const Component& one) { return one.data().is_joint(); });
  Numbers loads(6 * joints);
  loads.insert(loads.end(), {1, 2, 3, -1, 0.5, 0});
  const std::vector<ExternalForce> push = {{.force = {1, 2, 3}, .torque = {-1, 0.5, 0}}};
  const Numbers tau = efforts_of(model, q, qd, qdd), loaded = efforts_of(model, q, qd, qdd, push);
  trial.calls = {{"inverse_dynamics", {q, qd, qdd}, {tau}},
                 {"inverse_dynamics_loaded", {q, qd, qdd, loads}, {loaded}},
                 {"forward_dynamics", {q, qd, tau}, {qdd}, 1e-9},
                 {"forward_dynamics_loaded", {q, qd, loaded, loads}, {qdd}, 1e-9},
                 {"gravity_efforts", {q}, {efforts_of(model, q, Numbers(n), Numbers(n))}},
                 {"mass_matrix", {q}, {matrix_of(mass_matrix, model, q)}},
                 {"mass_matrix_factor", {q}, {by_rows(matrix_of(mass_matrix_factor, model, q), n)}},
                 {"inverse_mass_matrix", {q}, {matrix_of(inverse_mass_matrix, model, q)}, 1e-9},
                 {"pose", {q}, {matrix_entries(frame_pose(model, state))}},
                 {"jacobian", {q}, {by_rows(chosen, 6)}}};
  return trial;
}

/// `move` and `actuate` to a few configurations around home, and to a target out of reach.
void add_solver_calls(Trial& trial, const Model& model, double reach, bool whole_pose, int count) {
  const Numbers home = generated_state(trial.code, model, State(model)), at_home = home_actuators(model);
  const double tolerance = trial.options.single_precision ? 1e-4 : 1e-7;
  const Numbers any_state = unchecked(home.size());
  trial.calls.push_back({"home", {}, {home}, tolerance});
  detail::Random random(3);
  for (int index = 0; index < count; ++index) {
    Numbers q = at_home;
    for (double& value : q) value += random.uniform(-reach, reach);
    State state(model);
    const Solution solution = actuate(model, state, mapped(q));
    ASSERT_TRUE(solution) << solution.reason();
    const Pose& pose = solution.pose();
    Numbers target(pose.position.data(), pose.position.data() + 3), jacobian(6 * q.size());
    for (int i = 0; i < 3 && whole_pose; ++i) target.push_back(pose.roll_pitch_yaw()[i]);
    trial.calls.push_back({"actuate", {q, home}, {matrix_entries(pose), any_state}, tolerance * 10, 1});
    trial.calls.push_back({whole_pose ? "move_pose" : "move", {target, home}, {q, any_state}, tolerance, 1});
    if (index > 0 || !model.data().constrained) continue;
    actuator_jacobian(model, state, FrameId::end_effector, mapped(jacobian, 6));
    trial.calls.push_back(
        {"jacobian", {generated_state(trial.code, model, state)}, {by_rows(jacobian, 6)}, 100 * tolerance, 1});
  }
  if (count > 1) trial.calls.push_back({"move", {{0, 90, -90}, home}, {at_home, home}, tolerance, 0});
}

Trial solver_trial(const GenerateOptions& options, const std::string& name, double reach, bool whole_pose, int count) {
  const System system = load(example(name));
  Trial trial = trial_of(system, options, name);
  add_solver_calls(trial, Model(system), reach, whole_pose, count);
  return trial;
}

Trial loop_dynamics_trial(const GenerateOptions& options, const std::string& name) {
  const System system = weighted_example(name);
  Trial trial = trial_of(system, options, "heavy_" + name);
  const Model model(system);
  detail::Random random(4);
  Numbers q = home_actuators(model);
  for (double& value : q) value += random.uniform(-0.3, 0.3);
  const Numbers qd = random_numbers(random, q.size()), qdd = random_numbers(random, q.size()), still(q.size());
  Numbers tau(q.size()), gravity(q.size()), mass(q.size() * q.size());
  State state(model);
  EXPECT_TRUE(actuate(model, state, mapped(q), {.tolerance = 1e-12}));
  EXPECT_TRUE(actuator_efforts(model, state, mapped(qd), mapped(qdd), mapped(tau)));
  EXPECT_TRUE(actuator_efforts(model, state, mapped(still), mapped(still), mapped(gravity)));
  EXPECT_TRUE(actuator_mass_matrix(model, state, mapped(mass, std::ssize(q))));
  trial.calls = {{"inverse_dynamics", {q, qd, qdd}, {tau}, 1e-6, 1},
                 {"forward_dynamics", {q, qd, tau}, {qdd}, 1e-6, 1},
                 {"gravity_efforts", {q}, {gravity}, 1e-6, 1},
                 {"mass_matrix", {q}, {mass}, 1e-6, 1}};
  return trial;
}

// Every function of the expression graph, for each printer.
Trial formula_trial(const GenerateOptions& options) {
  const Component joint = Joint("J", {{.name = "t"}}, [](auto p) {
                            const Expression t = p[0];
                            return JointMotion{.x = tan(t) + asin(t) * acos(t) - atan(t) / exp(t),
                                               .y = pow(t, 1.7) + log(t) - sqrt(t) * abs(t - 1),
                                               .z = atan2(t, -2.0) + min(t, t * t) - max(t, 1e-7)};
                          }).actuated();
  System system(joint);
  system.anchor(joint).end_effector(joint).home(NamedValues{{"J", 0.3}});
  Trial trial = trial_of(system, options, "formula");
  const Eigen::MatrixXd jacobian = system.jacobian();
  trial.calls = {{"pose", {{0.3}}, {matrix_entries(system.transform())}},
                 {"jacobian", {{0.3}}, {{jacobian.data(), jacobian.data() + 6}}}};
  return trial;
}

Trial parameter_trial(GenerateOptions options) {
  const auto arm = [](double length, double mass, double tilt, double centre) {
    return parse(fmt::format(
        "A = Revolute(pitch, actuated)\nUpper = Beam(length={}, mass={})\nMount = Offset(roll={})\n"
        "Hand = Frame(mass=0.5, centre=({}, 0, 0))\n"
        "A -> Upper -> Mount -> Revolute(actuated) -> Beam(length=0.4) -> Hand\nAnchor(A)\nEndEffector(Hand)",
        length, mass, tilt, centre));
  };
  options.parameters = {"Upper.length", "Upper.mass", "Mount.roll", "Hand.centre"};
  Trial trial = trial_of(arm(1, 2, 0, 0), options, "sized");
  const Numbers q = {0.3, -0.8}, qd = {1, 2}, qdd = {-1, 0.5};
  trial.calls = {{"inverse_dynamics", {q, qd, qdd}, {efforts_of(Model(arm(1, 2, 0, 0)), q, qd, qdd)}},
                 {"inverse_dynamics_with",
                  {q, qd, qdd, {0.7, 3, 0.4, 0.1, 0, 0}},
                  {efforts_of(Model(arm(0.7, 3, 0.4, 0.1)), q, qd, qdd)}},
                 {"move", {{1, 0.4, 0}, {0, 1}}, {{0, pi / 2}, {0, pi / 2}}, 1e-8, 1},
                 {"move_with", {{0.5, 0.4, 0}, {0, 1}, {0.5, 1, 0, 0, 0, 0}}, {{0, pi / 2}, {0, pi / 2}}, 1e-8, 1}};
  return trial;
}

class EachLanguage : public ::testing::TestWithParam<Language> {};

TEST_P(EachLanguage, AgreesWithTheLibrary) {
  const GenerateOptions options = {.language = GetParam()};
  const int count = GetParam() == Language::c || GetParam() == Language::cpp ? 4 : 1;
  run_trials({tree_trial(options, "branched", random_tree(1, {.joints = 5, .coupled = true})),
              solver_trial(options, "single_scara", 0.5, true, count),
              solver_trial(options, "desk_plotter", 0.3, false, count), loop_dynamics_trial(options, "four_bar"),
              formula_trial(options), parameter_trial(options)});
}

std::string language_name(const ::testing::TestParamInfo<Language>& info) {
  return std::array{"Cpp", "C", "Matlab", "Maxima"}[info.index];
}

INSTANTIATE_TEST_SUITE_P(Generated, EachLanguage,
                         ::testing::Values(Language::cpp, Language::c, Language::matlab, Language::maxima),
                         language_name);

TEST(GeneratedC, CoversFloatingBasesCouplingsAndEveryJoint) {
  const GenerateOptions options = {.language = Language::c};
  run_trials({tree_trial(options, "plain", random_tree(2, {})),
              tree_trial(options, "floating", random_tree(5, {.joints = 3, .floating = true, .kinds = 7})),
              tree_trial(options, "geared", random_tree(6, {.joints = 5, .coupled = true, .kinds = 8})),
              loop_dynamics_trial(options, "delta")});
}

TEST(GeneratedC, MovesParallelRobotsInBothPrecisions) {
  for (const bool single : {false, true}) {
    const GenerateOptions options = {.language = Language::c, .single_precision = single};
    run_trials({solver_trial(options, "delta", 0.6, false, 20), solver_trial(options, "stewart", 0.03, true, 20),
                solver_trial(options, "planar_3rpr", 0.1, true, 5), solver_trial(options, "bennett", 1, true, 5)});
  }
}

TEST(GeneratedC, MovesRedundantRobotsAndFindsTheirPoseAgain) {
  std::vector<Trial> trials;
  for (const char* name : {"cable_robot", "agents_6dof"}) {
    const System system = load(example(name));
    const Model model(system);
    Trial& trial = trials.emplace_back(trial_of(system, {.language = Language::c}, name));
    State state(model);
    const Numbers home = generated_state(trial.code, model, state), any_state = unchecked(home.size());
    const Numbers target = {0.1, -0.05, frame_pose(model, state).position.z() + 0.05, 0, 0, 0};
    const Solution there = move(model, state, Pose(target[0], target[1], target[2]));
    const Numbers q(there.actuators().begin(), there.actuators().end());
    trial.calls = {{"actuate", {q, home}, {matrix_entries(there.pose()), any_state}, 1e-6, 1},
                   {"move_pose",
                    {target, home},
                    {model.mobility().freedoms < std::ssize(q) ? q : unchecked(q.size()), any_state},
                    1e-7,
                    1}};
  }
  run_trials(trials);
}

TEST(GeneratedC, TurnsMotorsHundredsOfTimes) {
  for (const bool single : {false, true}) {
    std::vector<Trial> trials;
    const auto add = [&](const System& system, const std::string& name, const char* function, const Numbers& target,
                         const Numbers& q) {
      const Model model(system);
      Trial& trial = trials.emplace_back(trial_of(system, {.language = Language::c, .single_precision = single}, name));
      const Numbers home = generated_state(trial.code, model, State(model));
      trial.calls = {{function, {target, home}, {q, unchecked(home.size())}, single ? 1e-3 : 1e-6, 1}};
    };
    add(load(small_case("screw.mperl")), "screw", "move", {0.06, 0, 0}, {15 * pi});
    add(load(machine("cartesian")), "router", "move", {0.29, 0.015, 0.002}, {72.5 * pi, 3.75 * pi, 2 * pi});
    add(load(small_case("nut.mperl")), "nut", "move", {0, 0, 0.15}, {37.5 * pi});
    add(load(small_case("nut.mperl")), "turned_nut", "move_pose", {0, 0, 0.15, 0, 0, -pi / 2}, {37.5 * pi});
    add(parse("Anchor(Helical(lead=8 mm, actuated) -> Beam(0.2))"), "crane", "move", {0, -0.2, 0.15}, {37.5 * pi});
    run_trials(trials);
  }
}

TEST(GeneratedCpp, TakesAnyScalarType) {
  const ScratchFolder folder;
  generate_code(parse("J = Revolute(pitch, actuated)\nArm = J -> Beam(length=2, mass=3)\nAnchor(J)"))
      .write(folder.path());
  // A complex step gives the derivative of the effort, m·g·(L/2)·sin q.
  const std::string source = folder.write("main.cpp", R"(#include <complex>
#include "robot.hpp"
int main() {
  const std::complex<double> q(0.5, 1e-20);
  std::complex<double> tau;
  robot::gravity_efforts(&q, &tau);
  const float start = 0, target[3] = {0, 0, 2};
  float angle, state;
  const bool moved = robot::move(target, &start, &angle, &state);
  return std::abs(tau.imag() * 1e20 - 3 * 9.81 * std::sin(0.5)) < 1e-12 && moved && std::abs(angle + 1.5708f) < 1e-3f ? 0 : 1;
})");
  ASSERT_EQ(run({"c++", "-Wall", "-Werror", source, "-o", folder / "main"}).err, "");
  EXPECT_EQ(run({folder / "main"}).exit_code, 0);
}

TEST(GeneratedC, KeepsTheAssemblyAndTheLimits) {
  const GenerateOptions options = {.language = Language::c};
  std::vector<Trial> trials;
  const auto add = [&](const System& system, const std::string& name) {
    trials.push_back(trial_of(system, options, name));
    const Model model(system);
    return std::pair(model, generated_state(trials.back().code, model, State(model)));
  };
  const auto refused = [&](const std::string& function, const Numbers& input, const Numbers& home, size_t first_size) {
    trials.back().calls.push_back({function, {input, home}, {unchecked(first_size), home}, 0, 0});
  };

  const auto [four_bar, four_bar_home] = add(load(example("four_bar")), "four_bar");
  for (const double crank : {270.0, 90.0, -180.0, 720.0}) {
    State state(four_bar);
    const Pose pose = actuate(four_bar, state, NamedValues{{"Crank", crank * degree}}).pose();
    trials.back().calls.push_back(
        {"actuate", {{crank * degree}, four_bar_home}, {matrix_entries(pose), unchecked(4)}, 1e-8, 1});
  }
  const Numbers stewart = add(load(example("stewart")), "stewart").second;
  trials.back().calls.push_back(
      {"move_pose", {{0, 0, 0.25, 0, 0, 45 * degree}, stewart}, {unchecked(6), unchecked(12)}, 0, 1});
  refused("move_pose", {0, 0, 0.25, 0, 0, 100 * degree}, stewart, 6);  // Beyond the singularity at 90°.
  refused("move_pose", {0, 0, 0.25, 0, 0, pi}, stewart, 6);
  refused("move_pose", {0, 0, 0.39, 0, 0, 0}, stewart, 6);
  refused("actuate", Numbers(6, 0.41), stewart, 16);

  const Numbers delta = add(load(example("delta")), "delta").second;
  refused("move_pose", {0, 0, -1.1, 0, 0, 0.3}, delta, 3);

  const Numbers arm = add(parse("A = Revolute(yaw in (-10 deg, 10 deg), actuated)\nB = Revolute(actuated)\n"
                                "Arm = A -> Beam(length=1) -> B -> Beam(length=1)\nAnchor(A)"),
                          "arm")
                          .second;
  trials.back().calls.push_back({"move", {{1, 1, 0}, arm}, {{0, pi / 2}, {0, pi / 2}}, 1e-8, 1});
  refused("move", {-1, 1, 0}, arm, 2);
  refused("move_pose", {2, 0, 0, 0, 0, pi}, arm, 2);
  refused("actuate", {0.2, 0}, arm, 16);

  const System leg = parse(
      "S = Prismatic(z, actuated)\nP = Prismatic()\nAnchor(S)\nAnchor(P, (1, 0, 0))\nEndEffector(P)\nEnd = Frame()\n"
      "S -> Spherical(cone=30 deg) -> Beam(length=1) -> Spherical() -> End\nP -> End\nHome(S=0.1, P=0)");
  const Numbers level = add(leg, "coned").second;
  trials.back().calls.push_back({"actuate", {{0.49}, level}, {unchecked(16), unchecked(level.size())}, 0, 1});
  refused("actuate", {0.51}, level, 16);
  run_trials(trials);
}

}  // namespace
}  // namespace mperl::test
