#include <mperl/mperl.hpp>
using namespace mperl;

int main() {
  Robot robot = load("examples/robots/flex_arm.mperl").build();
  auto machine = std::make_shared<Machine>(robot.model(), MachineOptions{.simulate = true});
  machine->home(robot.state());
  robot.attach(machine);

  const Target target(3.5, 0.8, 0);
  if (!robot.move(target)) return 1;  // plans, checks and drives
  machine->simulate_load("S0", -12);
  return machine->hold(robot.state(), target, 2.0) < 0.5e-3 ? 0 : 1;
}
