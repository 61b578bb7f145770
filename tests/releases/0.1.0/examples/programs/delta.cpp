#include <iostream>
#include <mperl/mperl.hpp>
using namespace mperl;

int main() {
  const double hip = 0.1637, ankle = 0.0439;
  const Component motor = Revolute("Motor").axis({0, 1, 0}).limits(-50 * degree, 100 * degree).actuated();
  const Component upper = Beam(0.524), wrist = Frame("Wrist"), platform = Frame("Platform");
  const auto rod = [&](double side) {
    return upper.at({0, side, 0})->*Spherical()->*Beam(1.244)->*Spherical()->*wrist.at({ankle, side, 0});
  };
  const System pattern = merge(motor->*upper, rod(0.0655), rod(-0.0655));

  System system;
  for (int i = 0; i < 3; ++i) {
    const Pose turn(0, 0, 0, 0, 0, (120 * i - 90) * degree);
    const System leg = clone(pattern, "Leg" + std::to_string(i + 1));
    system = merge(system, leg->*platform.at(turn)).anchor(leg, turn * Pose(hip, 0, 0));
  }
  Robot robot = system.end_effector(platform).home(Pose(0, 0, -1.1)).build();

  const Solution solution = robot.move({0.1, -0.05, -1.2});
  std::cout << solution.actuators().transpose() << solution.reason() << "\n";
  return solution && robot.model().mobility().freedoms == 3 ? 0 : 1;
}
