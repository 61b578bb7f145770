#include <iostream>
#include <mperl/mperl.hpp>
using namespace mperl;

int main() {
  const auto hinge = [](const char* name) { return Revolute(name).limits(-pi, pi).actuated(); };
  System arm = hinge("R0")->*Beam(1.0)->*hinge("R1")->*Beam(1.0)->*hinge("R2");
  Robot robot = arm.anchor(arm.head()).end_effector(arm.tail()).home({{"R1", pi / 2}}).build();

  const Solution solution = robot.move({1.2, 0.8, 0, 0, 0, 30 * degree});
  std::cout << solution.actuators().transpose() << solution.reason() << "\n";
  return solution ? 0 : 1;
}
