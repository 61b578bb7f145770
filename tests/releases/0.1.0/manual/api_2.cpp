#include <mperl/mperl.hpp>
using namespace mperl;

int main() {
  const Model model(load("examples/robots/six_axis_arm.mperl"));
  State state(model);
  const FrameId tool = model.frame("Tool");
  Eigen::MatrixXd jacobian(6, 6);

  for (int tick = 0; tick < 100; ++tick) {
    // Points the tool's x axis down, and lets it spin.
    const Target target = Target(0.25, 0.001 * tick, 0.2, 0, pi / 2, 0).only(Axes::position | Axes::ry | Axes::rz);
    const Solution solution = move(model, state, target.on(tool));
    if (!solution) return 1;
    actuator_jacobian(model, state, tool, jacobian);
  }
  return 0;
}
