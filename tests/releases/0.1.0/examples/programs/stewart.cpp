#include <iostream>
#include <mperl/mperl.hpp>
using namespace mperl;

int main() {
  const auto polar = [](double radius, double angle) {
    return Pose(radius * std::cos(angle), radius * std::sin(angle), 0);
  };
  const Component platform = Frame("Platform");
  System system;
  for (int i = 0; i < 6; ++i) {
    const int pair = i / 2;
    const double middle = pair * 120 * degree, side = i % 2 == 0 ? -degree : degree;
    const System leg =
        Universal()->*Prismatic("Strut" + std::to_string(i + 1)).limits(0.2, 0.4).actuated()->*Spherical();
    system = merge(system, leg->*platform.at(polar(0.1, middle + 45 * side)));
    system.anchor(leg, polar(0.2, middle + 15 * side) * Pose(0, 0, 0, 0, -pi / 2, 0));
  }
  Robot robot = system.end_effector(platform).home(Pose(0, 0, 0.25)).build();

  const Solution solution = robot.move({0.02, 0, 0.27, 5 * degree, 0, 20 * degree});
  std::cout << solution.actuators().transpose() << solution.reason() << "\n";
  return solution ? 0 : 1;
}
