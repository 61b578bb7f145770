#include <iostream>
#include <mperl/mperl.hpp>

int main() {
  const mperl::Model model(mperl::parse(R"(
    Shoulder = Revolute(pitch, actuated)
    Arm = Shoulder -> Beam(length=0.5, mass=2) -> Revolute(pitch, actuated) -> Beam(length=0.4, mass=1)
    Anchor(Shoulder))"));
  mperl::State state(model);
  const Eigen::Vector2d q(0.3, -0.6), qd(1, 0), qdd(0, 2);
  Eigen::Vector2d tau;
  mperl::inverse_dynamics(model, state, q, qd, qdd, tau);
  std::cout << tau.transpose() << '\n';
}
