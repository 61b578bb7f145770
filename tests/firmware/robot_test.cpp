#include <fmt/format.h>

#include <complex>

#include "support/random.hpp"
#include "tests/firmware/simulator.hpp"
#include "tests/motion/robots.hpp"

struct mperl::detail::MachineOnClock {
  static Machine open(const Model& model, Clock& clock) { return {model, {}, &clock}; }
};

namespace mperl::test {
namespace {

/// Drives a polygon, and returns the farthest that forward kinematics of the counted STEP pulses gets from it, as a
/// share of what one step of each motor moves the frame there at most.
double worst_steps_off_path(Simulator& simulator, const Model& model, std::deque<StepProbe>& probes,
                            double counts_per_unit, const std::vector<Eigen::Vector3d>& corners) {
  Machine machine = detail::MachineOnClock::open(model, simulator);
  State state(model), counted(model);
  machine.home(state);
  Path path;
  for (size_t i = 1; i < corners.size(); ++i) path.push_back(Move::line(corners[i]));
  const Plan planned = plan(model, state, path, {.tolerance = 2e-6});
  if (!planned) throw Error(planned.reason);

  double worst = 0;
  Eigen::Vector3d position;
  Eigen::VectorXd actuators(probes.size());
  Eigen::MatrixXd jacobian(6, probes.size());
  simulator.each_slice.emplace_back([&, slice = 0]() mutable {
    if (++slice % 8 != 0) return;
    for (int i = 0; i < actuators.size(); ++i) {
      const double first = std::round(model.home()[model.actuators()[i]] * counts_per_unit);
      actuators[i] = (first + static_cast<double>(probes[i].position)) / counts_per_unit;
    }
    position = actuate(model, counted, actuators).pose().position;
    actuator_jacobian(model, counted, FrameId::end_effector, jacobian);
    double off = unbounded, step = 0;
    for (int i = 0; i < actuators.size(); ++i)
      step = std::max(step, jacobian.col(i).head<3>().norm() / counts_per_unit);
    for (size_t i = 1; i < corners.size(); ++i) {
      const Eigen::Vector3d side = corners[i] - corners[i - 1], from = position - corners[i - 1];
      off = std::min(off, (from - side * std::clamp(from.dot(side) / side.squaredNorm(), 0.0, 1.0)).norm());
    }
    worst = std::max(worst, off / step);
  });
  EXPECT_TRUE(machine.play(state, *planned.trajectory));
  simulator.sleep(0.01);
  simulator.each_slice.clear();
  EXPECT_LT((position - corners.back()).norm(), 5e-4);
  EXPECT_LT((machine.report(state).pose().position - position).norm(), 1e-8);
  for (const StepProbe& probe : probes) EXPECT_GT(probe.times.size(), 500);
  ::testing::Test::RecordProperty("steps_off_path", fmt::format("{:.2f}", worst));
  return worst;
}

class PlotterOnFirmware : public ::testing::TestWithParam<wire::Link> {};

TEST_P(PlotterOnFirmware, DrawsASquareWithinTwoSteps) {
  Simulator simulator;
  std::deque<StepProbe> probes;
  std::string text = example_text("desk_plotter");
  for (const std::uint8_t node : {1, 2}) {
    Chip& chip = simulator.add({wire::Kind::stepper, {node, GetParam()}, node == 1 ? 0.005 : -0.005});
    probes.emplace_back(chip);
    const bool spi = GetParam() == wire::Link::spi;
    text += fmt::format("Stepper({}Shoulder, {}(\"{}\"), node={})\n", node == 1 ? "" : "Right.", spi ? "Spi" : "Uart",
                        spi ? simulator.spi_port(chip) : simulator.serial_port(), node);
  }
  const std::vector<Eigen::Vector3d> square{{0, 0.17, 0},     {0.04, 0.19, 0},  {0.04, 0.11, 0},
                                            {-0.04, 0.11, 0}, {-0.04, 0.19, 0}, {0.04, 0.19, 0}};
  EXPECT_LT(worst_steps_off_path(simulator, Model(parse(text)), probes, 3200 / (2 * pi), square), 2);
}

INSTANTIATE_TEST_SUITE_P(Links, PlotterOnFirmware, ::testing::Values(wire::Link::uart, wire::Link::spi));

TEST(StewartOnFirmware, SixNodesKeepWithinTwoSteps) {
  Simulator simulator;
  std::deque<StepProbe> probes;
  System system = load(example("stewart"));
  const std::vector<std::string> legs = Model(system).actuator_names();
  for (int node = 1; node <= 6; ++node) {
    probes.emplace_back(simulator.add(wire::Kind::stepper, node, 500'000, node % 2 ? 0.005 : -0.005));
    system.wire(
        system[legs[node - 1]],
        {.bus = {BusPort::Kind::uart, simulator.serial_port(), 500'000}, .node = node, .steps = 800, .lead = 0.008});
  }
  const std::vector<Eigen::Vector3d> corners{{0, 0, 0.25}, {0.03, 0, 0.27}, {0, 0.03, 0.24}, {-0.01, 0, 0.25}};
  EXPECT_LT(worst_steps_off_path(simulator, Model(system), probes, 800 / 0.008, corners), 2);
}

TEST(FlexArmOnFirmware, CorrectsTenMillimetresOfBendingWithoutOscillation) {
  Simulator simulator;
  constexpr double rigidity = 500, counts_per_newton = 20'000, tare = -31'000;
  double load = 0;
  detail::Random random(1);
  const Hx711 cell(simulator, simulator.add(wire::Kind::load_cell, 1), [&] {
    return static_cast<std::int32_t>(tare + counts_per_newton * load + random.uniform(-100, 100));
  });
  const Model model(parse(example_text("flex_arm") +
                          "V = Virtual()\nStepper(R0, V, node=1, gear=20)\nStepper(R1, V, node=2, gear=20)\n" +
                          fmt::format("LoadCell(S0, Uart(\"{}\"), node=1, scale={}, zero={}, rigidity={})",
                                      simulator.serial_port(), counts_per_newton, tare, rigidity)));
  Machine machine = detail::MachineOnClock::open(model, simulator);
  State state(model);

  // The tip by beam theory, from the motors' whole steps and the true load.
  const auto true_tip = [&] {
    State copy = state;
    const Solution motors = machine.report(copy);
    const double deflection = load / (3 * rigidity), derivative = load / (2 * rigidity);
    const std::complex<double> tip = 2.0 + std::polar(1.0, motors["R0"]) * (std::complex(1.0, deflection) +
                                                                            std::polar(1.0, derivative + motors["R1"]));
    return Eigen::Vector3d(tip.real(), tip.imag(), 0);
  };
  for (const double elbow : {0.0, 0.6}) {
    State goal = state;
    ASSERT_TRUE(actuate(model, goal, {{"R0", 0.2}, {"R1", elbow}}));
    ASSERT_EQ(machine.drive(state, goal).reason, "");
    const Eigen::Vector3d target = true_tip();
    for (const double newtons : {-6.3, 0.0}) {
      load = newtons;
      double error = (true_tip() - target).norm();
      EXPECT_NEAR(error, 0.01, 0.0006);
      for (int round = 0; round < 14; ++round) {
        machine.hold(state, target, 0);
        const double now = (true_tip() - target).norm();
        EXPECT_LE(now, std::max(error, 2.5e-4));  // One step of R0 moves the tip by 0.2 mm.
        error = now;
      }
      RecordProperty(fmt::format("error_um_{}_{}", elbow, newtons), static_cast<int>(error * 1e6));
      EXPECT_LT(error, 5e-4);
    }
  }
}

}  // namespace
}  // namespace mperl::test
