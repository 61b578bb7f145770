#include <iostream>
#include <mperl/mperl.hpp>
using namespace mperl;

int main() {
  auto r0 = Revolute("R0").limits(-pi / 2, pi / 2).actuated();
  auto r2 = Revolute("R2");
  auto arm1 = r0->then(Beam(1.0))->then(Revolute("R1"))->then(Beam(1.0))->then(r2);
  auto arm2 = clone(arm1, "Arm2", {r2});

  Robot robot = merge(arm1, arm2).anchor(r0, {0, 0, 0}).anchor(arm2.head(), {2, 0, 0}).end_effector(r2).build();

  if (auto solution = robot.move({1.5, 0.9, 0})) {
    std::cout << solution["R0"] << "\n";
  } else {
    std::cerr << solution.reason() << "\n";
    return 1;
  }
  return robot.actuate({{"R0", 0.2}, {"Arm2.R0", 1.2}}) ? 0 : 1;
}
