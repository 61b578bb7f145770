#pragma once

#include <mperl/solver.hpp>

#include "numeric/dense.hpp"
#include "numeric/eigen.hpp"

namespace mperl::detail {

/// The public Equations, evaluated into the library's own matrices. A solver that uses only this can do nothing that a
/// user's cannot.
class Evaluation {
 public:
  explicit Evaluation(Equations& equations)
      : unknowns(equations.unknowns()),
        loop_rows(equations.loop_rows()),
        tolerance(equations.tolerance()),
        residual(equations.rows()),
        jacobian(rows(), size()),
        equations_(equations) {}

  void evaluate_at(std::span<const double> x, bool with_jacobian = true) {
    Eigen::Map<Eigen::VectorXd> into(residual.data(), rows());
    with_jacobian ? equations_.evaluate(view_of(x), into, Eigen::Map<Eigen::MatrixXd>(jacobian.data(), rows(), size()))
                  : equations_.evaluate(view_of(x), into);
  }
  bool is_met_at(std::span<const double> x) {
    evaluate_at(x, false);
    return cost() <= tolerance * tolerance;
  }
  [[nodiscard]] double cost() const { return dot(residual, residual); }
  [[nodiscard]] int size() const { return static_cast<int>(unknowns.size()); }
  [[nodiscard]] int rows() const { return static_cast<int>(residual.size()); }

  std::span<const Equations::Unknown> unknowns;
  int loop_rows;
  double tolerance;
  std::vector<double> residual;
  Matrix jacobian;

 private:
  Equations& equations_;
};

}  // namespace mperl::detail
