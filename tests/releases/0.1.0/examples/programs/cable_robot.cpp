#include <iostream>
#include <mperl/mperl.hpp>
using namespace mperl;

int main() {
  const Component platform = Frame("Platform").mass(25);
  System system;
  for (int i = 0; i < 8; ++i) {
    const double x = i % 4 == 1 || i % 4 == 2 ? 1 : -1, y = i % 4 < 2 ? 1 : -1;
    const Component cable = Cable("C" + std::to_string(i + 1)).limits(0.3, 5.5).tension(1, 720).actuated();
    system =
        merge(system, cable->*platform.at({0.06 * x, 0.06 * y, 0})).anchor(cable, {2 * x, 1.5 * y, i < 4 ? 2.0 : 0.0});
  }
  Robot robot = system.end_effector(platform).home(Pose(0, 0, 1)).build();

  const Solution solution = robot.move(Pose(0.5, -0.2, 1.2));
  for (const auto& [cable, tension] : cable_tensions(robot.model(), robot.state())) {
    std::cout << cable << ": " << solution[cable] << " m, " << tension << " N\n";
  }
  return solution ? 0 : 1;
}
