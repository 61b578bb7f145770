#include <mperl/mperl.hpp>
using namespace mperl;

int main() {
  const Robot robot = load("examples/robots/delta.mperl").build();
  const Path path{Move::joint({0.2, 0, -1.2}), Move::line({0.2, 0, -1.0}), Move::arc({0, 0.2, -1.0}, {-0.2, 0, -1.0})};
  const Plan result = plan(robot.model(), robot.state(), path, {.blend = 0.02});
  if (!result) return 1;  // result.reason says where and why

  Eigen::VectorXd actuators(3);
  result.trajectory->sample(result.trajectory->duration() / 2, actuators);
}
