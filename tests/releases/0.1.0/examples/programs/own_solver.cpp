// A solver written outside the library: steps along the Jacobian's transpose, which needs no factorisation.

#include <iostream>
#include <mperl/mperl.hpp>
using namespace mperl;

class JacobianTranspose : public Solver {
 public:
  Outcome solve(Equations& equations, VectorOut x) const override {
    Eigen::VectorXd residual(equations.rows());
    Eigen::MatrixXd jacobian(equations.rows(), x.size());
    for (int iteration = 0; iteration < 5000; ++iteration) {
      equations.evaluate(x, residual, jacobian);
      if (residual.norm() <= equations.tolerance()) return Outcome::found;
      const Eigen::VectorXd slope = jacobian.transpose().lazyProduct(residual);
      x -= slope * (0.9 * slope.squaredNorm() / jacobian.lazyProduct(slope).squaredNorm());
      for (int i = 0; i < x.size(); ++i)
        x[i] = std::clamp(x[i], equations.unknowns()[i].low, equations.unknowns()[i].high);
    }
    return Outcome::not_found;
  }
};

int main() {
  Robot robot = parse(R"(
    Left = Revolute(actuated) -> Beam(0.1) -> Revolute() -> Beam(0.14) -> Revolute()
    Right = Clone(Left, preserve=Left.tail)
    Anchor(Left, (-0.04, 0, 0))
    Anchor(Right, (0.04, 0, 0))
    Home((0, 0.17, 0), Revolute1=2.3, Right.Revolute1=0.9)
  )")
                    .build();
  robot.options().solver = std::make_shared<JacobianTranspose>();

  const Solution solution = robot.move({0.03, 0.15, 0});
  std::cout << solution.actuators().transpose() << solution.reason() << "\n";
  return solution ? 0 : 1;
}
