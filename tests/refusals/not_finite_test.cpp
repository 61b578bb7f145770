// Each row gives one public entry a number that is not finite. It must also take a usual number in the same place, or
// the row would prove nothing.

#include <fmt/format.h>

#include "tests/motion/robots.hpp"

namespace mperl::test {
namespace {

using Eigen::Vector2d;
using Eigen::Vector3d;

struct Entry {
  const char* code;
  double usual;
  std::function<void(double)> call;
  double meaningful = 0;  ///< an infinity that means "no limit" here
};

#define ENTRY(usual, ...)                                       \
  Entry {                                                       \
#__VA_ARGS__, usual, [&](double x) { (void)(__VA_ARGS__); } \
  }
#define LIMIT(infinity, usual, ...)                                       \
  Entry {                                                                 \
#__VA_ARGS__, usual, [&](double x) { (void)(__VA_ARGS__); }, infinity \
  }

void expect_refusals(const std::vector<Entry>& entries) {
  for (const Entry& entry : entries) {
    EXPECT_EQ(error_of([&] { entry.call(entry.usual); }), "(nothing was thrown)") << entry.code;
    for (const double value : {std::nan(""), unbounded, -unbounded}) {
      if (value == entry.meaningful) continue;
      EXPECT_NE(error_of([&] { entry.call(value); }), "(nothing was thrown)") << entry.code << " with " << value;
    }
  }
}

template <class Struct, class Field>
Struct changed(Struct base, Field Struct::*field, double value) {
  base.*field = value;
  return base;
}

Pose with_rotation_entry(double zero) {
  Pose pose;
  pose.rotation(1, 2) = zero;
  return pose;
}

TEST(NotFinite, IsRefusedByTheBuilder) {
  const Component hinge = Revolute("J").actuated(), other = Revolute("K"), base = OmniBase();
  const auto arm = [&] { return hinge->*Beam(1)->*other; };
  const auto joint = [](const Parameter& parameter, double factor = 1) {
    return Joint("", {parameter}, [=](auto p) { return JointMotion{.x = factor * p[0]}; });
  };
  const auto wheel = [&](double Wheel::*field, double x) {
    (void)arm().wire(base, {.mount = changed(Wheel{.radius = 1}, field, x)});
  };
  expect_refusals({
      ENTRY(1, Beam{x}),
      ENTRY(1, FlexBeam{x}),
      ENTRY(1, Helical{x}),
      ENTRY(1, Offset(Pose(x, 0, 0))),
      ENTRY(1, Offset(Pose(0, 0, 0, 0, x))),
      ENTRY(0, Offset(with_rotation_entry(x))),
      LIMIT(-unbounded, 0, Revolute().limits(x, 1)),
      LIMIT(unbounded, 1, Revolute().limits(0, x)),
      ENTRY(1, Beam(1).limits(0, x)),
      ENTRY(1, Universal().fix("yaw", x)),
      ENTRY(1, Revolute().axis({x, 0, 1})),
      ENTRY(1, Spherical().cone(x)),
      ENTRY(1, Cable().tension(x, unbounded)),
      LIMIT(unbounded, 1, Cable().tension(0, x)),
      ENTRY(1, Cable().pulley(x)),
      LIMIT(unbounded, 1, Revolute().speed(x)),
      LIMIT(unbounded, 1, Revolute().acceleration(x)),
      LIMIT(unbounded, 1, Revolute().effort(x)),
      ENTRY(1, Frame().mass(x)),
      ENTRY(1, Frame().centre({0, x, 0})),
      ENTRY(1, Frame().inertia(Vector3d(1, 1, x).asDiagonal())),
      ENTRY(1, Frame().shape({.pose = Pose(x, 0, 0)})),
      ENTRY(1, Frame().shape({.size = {1, x, 1}})),
      ENTRY(1, Frame().shape({.colour = std::array{1.0, 1.0, 1.0, x}})),
      ENTRY(1, (void)Frame().at(Pose(0, 0, x))),
      LIMIT(-unbounded, 1, joint({.name = "t", .low = x})),
      LIMIT(unbounded, 1, joint({.name = "t", .high = x})),
      LIMIT(unbounded, 1, joint({.name = "t", .speed = x})),
      LIMIT(unbounded, 1, joint({.name = "t", .acceleration = x})),
      LIMIT(unbounded, 1, joint({.name = "t", .effort = x})),
      ENTRY(2, joint({.name = "t"}, x)),
      ENTRY(1, denavit_hartenberg(Revolute(), {.a = x})),
      ENTRY(1, denavit_hartenberg(Revolute(), {.alpha = x})),
      ENTRY(1, denavit_hartenberg(Revolute(), {.d = x})),
      ENTRY(1, denavit_hartenberg(Revolute(), {.theta = x, .modified = true})),
      ENTRY(1, arm().anchor(hinge, Pose(x, 0, 0))),
      ENTRY(1, arm().couple(other, hinge, x)),
      ENTRY(1, arm().couple(other, hinge, 1, x)),
      ENTRY(1, arm().home(Target(x, 0, 0))),
      ENTRY(1, arm().home(Target(1, 0, 0), {{"J", x}})),
      ENTRY(1, arm().home(NamedValues{{"J", x}})),
      ENTRY(1, arm().gravity({0, 0, x})),
      ENTRY(1, arm().obstacle("O", {.pose = Pose(x, 0, 0)})),
      ENTRY(1, arm().obstacle("O", {.kind = Shape::Kind::sphere, .size = {1, 1, x}})),
      ENTRY(1, arm().obstacle("O", {.colour = std::array{x, 1.0, 1.0, 1.0}})),
      ENTRY(1, arm().print({.bed = x})),
      ENTRY(0, arm().print({.clearance = x})),
      ENTRY(1, arm().wire(hinge, {.steps = x})),
      ENTRY(1, arm().wire(hinge, {.gear = x})),
      ENTRY(0, arm().wire(hinge, {.lead = x})),
      ENTRY(1, arm().wire(hinge, {.scale = x})),
      ENTRY(1, arm().wire(hinge, {.zero = x})),
      ENTRY(1, arm().wire(hinge, {.end_stop = x})),
      ENTRY(1, arm().wire(hinge, {.rigidity = x})),
      ENTRY(1, arm().wire(hinge, {.top_speed = x})),
      ENTRY(1, wheel(&Wheel::x, x)),
      ENTRY(1, wheel(&Wheel::y, x)),
      ENTRY(1, wheel(&Wheel::heading, x)),
      ENTRY(1, wheel(&Wheel::radius, x)),
      ENTRY(1, wheel(&Wheel::roller, x)),
      ENTRY(1, (void)arm().transform({{"J", x}})),
      ENTRY(1, (void)arm().jacobian({{"J", x}})),
  });
}

class NotFiniteOnAnArm : public testing::Test {
 protected:
  const System system = parse(two_link_arm() + "Set(Upper, mass=1)\nSet(Lower, mass=1)");
  const Model model{system};
  State state{model};
  const Target near{1, 0.9, 0};
  const Vector2d ones{1, 1};
  Vector2d out;
  Eigen::MatrixXd square{2, 2};
  const ScratchFolder folder;
};

// A solver may try any point, so that its divergence is a failure and not an exception. Its answer is what is checked.
TEST_F(NotFiniteOnAnArm, IsNeverTakenFromASolver) {
  struct Diverging : Solver {
    Outcome solve(Equations& /*equations*/, VectorOut x) const override {
      x.setConstant(value);
      return Outcome::found;
    }
    double value = 0;
  };
  const auto solver = std::make_shared<Diverging>();
  for (const double value : {std::nan(""), unbounded}) {
    solver->value = value;
    const Solution solution = move(model, state, near, {.solver = solver});
    EXPECT_FALSE(solution);
    EXPECT_TRUE(solution.values().allFinite());
  }
}

TEST_F(NotFiniteOnAnArm, IsRefusedByKinematics) {
  Robot robot(model);
  Pose pose;
  const auto posture = [](double x) {
    return SolveOptions{.aim = SolveOptions::Aim::near_posture, .posture = {{"q1", x}}};
  };
  expect_refusals({
      ENTRY(1, forward_kinematics(model, state, Vector2d(x, 1))),
      ENTRY(1, move(model, state, Target(x, 1, 0))),
      ENTRY(1, move(model, state, Target(1, 1, 0, 0, 0, x))),
      ENTRY(1, move(model, state, std::vector{near, Target(1, x, 0).on(model.frame("Upper"))})),
      ENTRY(1e-6, move(model, state, near, {.tolerance = x})),
      ENTRY(1, move(model, state, near, posture(x))),
      ENTRY(1, move(model, state, near, {.posture = {{"q1", x}}})),
      ENTRY(1, actuate(model, state, Vector2d(1, x))),
      ENTRY(1, actuate(model, state, NamedValues{{"q1", x}})),
      ENTRY(1e-6, actuate(model, state, ones, {.tolerance = x})),
      ENTRY(1, move_all(model, state, Target(x, 1, 0))),
      ENTRY(1e-6, move_all(model, state, near, {.tolerance = x})),
      ENTRY(1, actuate_all(model, state, {{"q1", x}})),
      ENTRY(1e-6, actuate_all(model, state, {{"q1", 1}}, {.tolerance = x})),
      ENTRY(1, batch_move(model, state, std::vector{near, Target(x, 1, 0)})),
      ENTRY(1e-6, batch_move(model, state, std::vector{near}, {.tolerance = x})),
      ENTRY(1, batch_frame_pose(model, FrameId::end_effector, Vector2d(1, x), {&pose, 1})),
      ENTRY(1e6, interval_solver(x)),
      ENTRY(1, robot.move(Target(x, 1, 0))),
      ENTRY(1, robot.actuate(Vector2d(x, 1))),
      ENTRY(1, robot.actuate(NamedValues{{"q2", x}})),
      ENTRY(1, CollisionModel(model).move(state, Target(x, 1, 0))),
      ENTRY(1e-6, CollisionModel(model).move(state, near, {.tolerance = x})),
  });
}

TEST_F(NotFiniteOnAnArm, IsRefusedByDynamics) {
  const auto push = [](double x) { return std::vector<ExternalForce>{{.force = {x, 0, 0}}}; };
  const auto twist = [](double x) { return std::vector<ExternalForce>{{.torque = {0, 0, x}}}; };
  const auto with = [](double x) { return Vector2d(1, x); };
  std::vector<Entry> entries = {
      ENTRY(1, gravity_efforts(model, state, with(x), out)),
      ENTRY(1, mass_matrix(model, state, with(x), square)),
      ENTRY(1, mass_matrix_factor(model, state, with(x), square)),
      ENTRY(1, inverse_mass_matrix(model, state, with(x), square)),
      ENTRY(1, batch_inverse_dynamics(model, with(x), ones, ones, out)),
      ENTRY(1, batch_inverse_dynamics(model, ones, with(x), ones, out)),
      ENTRY(1, batch_inverse_dynamics(model, ones, ones, with(x), out)),
  };
  expect_refusals(entries);
  for (const auto dynamics : {inverse_dynamics, forward_dynamics}) {
    expect_refusals({
        ENTRY(1, dynamics(model, state, with(x), ones, ones, out, {})),
        ENTRY(1, dynamics(model, state, ones, with(x), ones, out, {})),
        ENTRY(1, dynamics(model, state, ones, ones, with(x), out, {})),
        ENTRY(1, dynamics(model, state, ones, ones, ones, out, push(x))),
        ENTRY(1, dynamics(model, state, ones, ones, ones, out, twist(x))),
    });
  }
  for (const auto dynamics : {actuator_efforts, actuator_accelerations}) {
    expect_refusals({
        ENTRY(1, (void)dynamics(model, state, with(x), ones, out, {})),
        ENTRY(1, (void)dynamics(model, state, ones, with(x), out, {})),
        ENTRY(1, (void)dynamics(model, state, ones, ones, out, push(x))),
        ENTRY(1, (void)dynamics(model, state, ones, ones, out, twist(x))),
    });
  }
}

TEST_F(NotFiniteOnAnArm, IsRefusedByPlansMapsAndDesignTools) {
  const Move line = Move::line(near), too_far = Move::joint(Target(9, 0, 0));
  const auto planned = [&](const Move& move, const PlanOptions& options = {}) {
    return plan(model, state, {move}, options);
  };
  const auto mapped = [&](const MapOptions& options) { return WorkspaceMap(model, state, options); };
  const MapOptions coarse{.cells = 16, .refinements = 0};
  const std::string gcode = folder.write("p.gcode", "G0 X1");
  const Model scara(load(example("single_scara")));
  const System open = load(example("sized_scara"));
  expect_refusals({
      ENTRY(1, planned(Move::line(Target(x, 0.9, 0)))),
      ENTRY(1, planned(Move::joint(Target(x, 0.9, 0)))),
      ENTRY(1, planned(Move::actuate({{"q1", x}}))),
      ENTRY(1.1, planned(Move::arc({x, 0.95, 0}, near))),
      ENTRY(1, planned(Move::arc({x, 0.95, 0}, {0, 0, 1}, near))),
      ENTRY(1, planned(Move::arc({1, 0.95, 0}, {0, 0, x}, near))),
      LIMIT(unbounded, 1, planned(changed(line, &Move::feed, x))),
      ENTRY(0, planned(changed(line, &Move::blend, x))),
      ENTRY(1, planned(changed(line, &Move::dwell, x))),
      ENTRY(1, plan(model, state, {too_far, Move::line(Target(x, 1, 0))})),
      ENTRY(1, plan(model, state, {too_far, Move::actuate({{"q1", x}})})),
      ENTRY(1e-4, planned(line, {.tolerance = x})),
      ENTRY(0, planned(line, {.blend = x})),
      ENTRY(0.01, planned(line, {.singularity_margin = x})),
      ENTRY(1, planned(line, {.pace = x})),
      ENTRY(1, planned(line).trajectory->sample(x, out)),
      ENTRY(1, load_path(gcode, {.start = {x, 0, 0}})),
      ENTRY(1, load_path(gcode, {.origin = {0, x, 0}})),
      ENTRY(1, mapped(changed(coarse, &MapOptions::length, x))),
      ENTRY(0, WorkspaceMap(scara, State(scara), {.cells = 16, .orientation = with_rotation_entry(x).rotation})),
      ENTRY(1, (void)mapped(coarse).at({x, 0, 0})),
      ENTRY(1, Haptics(model, {.strongest = x})),
      ENTRY(0.1, Haptics(model, {.limit_margin = x})),
      ENTRY(0.1, Haptics(model, {.singularity_margin = x})),
      ENTRY(0.1, Haptics(model, {.collision_margin = x})),
      ENTRY(1, calibrate(model, std::vector<Measurement>{{{0, pi / 2}, {x, 1, 0}}})),
      ENTRY(0, calibrate(model, std::vector<Measurement>{{{x, pi / 2}, {1, 1, 0}}})),
      ENTRY(1, synthesize(open, std::vector{Target(x, 0.5, 0)})),
      ENTRY(1, with_dimensions(open, {{"B0", x}})),
      ENTRY(0, generate_code(system, {.snap = x, .only = {"mass_matrix"}})),
      ENTRY(0, write_parts(load(example("single_scara")), folder / "parts", {.pose = {{"R0", x}}})),
  });
}

TEST_F(NotFiniteOnAnArm, IsRefusedByAMachine) {
  const Model flex(load(example("flex_arm")));
  State bent(flex);
  Machine machine(flex, {.simulate = true});
  const Target here(frame_pose(flex, bent).position);
  expect_refusals({
      ENTRY(1, Machine(model, {.simulate = true, .gain = x})),
      ENTRY(0, Machine(model, {.simulate = true, .deadband = x})),
      ENTRY(1e-4, Machine(model, {.simulate = true, .plan = {.tolerance = x}})),
      ENTRY(1, Machine(model, {.simulate = true, .plan = {.pace = x}})),
      ENTRY(0, machine.hold(bent, here, x)),
      ENTRY(0, machine.hold(bent, Target(here.pose.position + Vector3d(0, 0, x)), 0)),
      ENTRY(0, machine.simulate_load("S0", x)),
      ENTRY(0, machine.simulate_load("S0", 0, x)),
  });
}

TEST(NotFinite, IsRefusedForWheeledBases) {
  const Model model(load(example("agents_4dof")));
  State state(model);
  std::vector<PlanarPose> places;
  for (const FrameId base : mobile_bases(model)) {
    const Pose pose = frame_pose(model, state, base);
    places.push_back({pose.position.x(), pose.position.y(), pose.roll_pitch_yaw().z()});
  }
  const std::vector<Wheel> wheels = swedish_wheels(3, 0.1, 0.03);
  const Target here(frame_pose(model, state));
  const auto tracked = [&](const TrackingOptions& options) {
    track(model, state, places, here, {&wheels, 1}, options);
  };
  Machine machine(model, {.simulate = true});
  const auto steer = [&](double seconds, double speed) {
    machine.steer(state, seconds, [=](double) { return std::vector(3, std::vector(3, speed)); });
  };
  for (const auto field : {&Wheel::x, &Wheel::y, &Wheel::heading, &Wheel::radius, &Wheel::roller}) {
    expect_refusals({
        ENTRY(0.1, wheel_speeds(std::vector{changed(wheels[0], field, x)}, {})),
        ENTRY(0.1, track(model, state, places, here, std::vector(1, std::vector{changed(wheels[0], field, x)}))),
    });
  }
  for (const auto field : {&PlanarPose::x, &PlanarPose::y, &PlanarPose::yaw}) {
    expect_refusals({
        ENTRY(0, wheel_speeds(wheels, changed(PlanarPose{}, field, x))),
        ENTRY(places[2].*field,
              track(model, state, std::vector{places[0], places[1], changed(places[2], field, x)}, here, {&wheels, 1})),
    });
  }
  expect_refusals({
      ENTRY(1, swedish_wheels(3, x, 1)),
      ENTRY(1, swedish_wheels(3, 1, x)),
      ENTRY(1, mecanum_wheels(x, 1, 1)),
      ENTRY(1, mecanum_wheels(1, x, 1)),
      ENTRY(1, mecanum_wheels(1, 1, x)),
      ENTRY(0, track(model, state, places, Target(x, 0, 0.5), {&wheels, 1})),
      ENTRY(1, tracked({.period = x})),
      ENTRY(1, tracked({.speed = x})),
      ENTRY(1, tracked({.turn_rate = x})),
      ENTRY(1, tracked({.gain = x})),
      LIMIT(unbounded, 1, tracked({.wheel_speed = x})),
      ENTRY(1e-6, tracked({.solve = {.tolerance = x}})),
      ENTRY(0.1, steer(x, 0)),
      ENTRY(0, steer(0.1, x)),
  });
}

TEST(NotFinite, IsRefusedByEachNumberOfTheCommandLine) {
  const ScratchFolder folder;
  const std::string robot = example("desk_plotter"), out = folder / "out";
  const std::string path = source_dir() / "examples/paths/square.gcode";
  const std::vector<std::string> planning{"plan", robot, "--through", path};
  const std::pair<std::vector<std::string>, std::vector<std::string>> cases[] = {
      {{"check", robot}, {"--tolerance={}", "--threads={}", "--seed={}", "--from=Shoulder={}"}},
      {{"actuate", robot}, {"Shoulder={}"}},
      {{"move", robot}, {"--to=0,{},0", "--to=0,0,0,0,0,{}"}},
      {{"map", robot, "-o", out}, {"--cells={}", "--refinements={}", "--length={}", "--orientation=0,{},0"}},
      {planning, {"--pace={}", "--path-tolerance={}", "--margin={}", "--blend={}", "--origin={},0,0"}},
      {{"run", robot, "--through", path, "--virtual"}, {"--hold={}"}},
      {{"jog", robot, "--virtual"}, {"--by={},0,0", "Shoulder={}"}},
      {{"generate", robot, "-o", out}, {"--snap={}"}},
      {{"view", robot, "--no-open"}, {"--port={}"}},
      {{"scan", out}, {"--baud={}"}},
      {{"flash", "stepper", "--port", out}, {"--node={}"}},
      {{"flash", "stepper", "--port", out, "--node", "1"}, {"--baud={}", "--upload-baud={}"}},
  };
  for (const auto& [start, options] : cases) {
    for (const std::string& option : options) {
      for (const char* value : {"nan", "-inf"}) {
        std::vector<std::string> words = start;
        words.push_back(fmt::format(fmt::runtime(option), value));
        const Finished finished = run_mperl(words);
        EXPECT_EQ(finished.exit_code, 2) << words.back();
        EXPECT_THAT(finished.err, HasSubstr(fmt::format("'{}'", value))) << words.back();
      }
    }
  }
}

}  // namespace
}  // namespace mperl::test
