#include <mperl/mperl.hpp>
using namespace mperl;

int main() {
  const Component wheel = Joint("Wheel", {{.name = "turn"}}, [](auto p) {
    return JointMotion{.x = 0.05 * p[0], .pitch = p[0]};
  }).actuated();
  Robot robot = System(wheel).anchor(wheel).build();
  return std::abs(robot.move({1, 0, 0})["Wheel"] - 20) < 1e-6 ? 0 : 1;
}
