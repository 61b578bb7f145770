// Compiled with wider vectors than the library, it passes Eigen objects both ways.

#include <mperl/mperl.hpp>

int main(int count, char** words) {
  if (count < 2) return 2;
  mperl::Robot robot = mperl::load(words[1]).build();
  const Eigen::VectorXd lengths = robot.move({0.01, 0.02, 0.27, 0, 0, 0.2}).actuators();
  Eigen::MatrixXd jacobian(6, 6);
  actuator_jacobian(robot.model(), robot.state(), mperl::FrameId::end_effector, jacobian);
  const Eigen::VectorXd step = Eigen::VectorXd::Constant(6, 1e-5), expected = jacobian * step;
  const Eigen::Matrix4d before = robot.pose().matrix(), after = robot.actuate(lengths + step).pose().matrix();
  return ((after - before).col(3).head(3) - expected.head(3)).norm() < 1e-8 && expected.norm() > 1e-6 ? 0 : 1;
}
