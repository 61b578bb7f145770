#include "solvers/sensitivity/objective.hpp"

namespace mperl::detail {

SensitivityObjective::SensitivityObjective(Block& block) : block_(block) {
  for (int j = 0; j < block.size(); ++j) {
    if (block.unknowns[j].actuated) controls_.push_back(j);
  }
}

double SensitivityObjective::energy() const {
  const auto loops = std::span<const double>(block_.residual).first(block_.loop_rows);
  return dot(loops, loops) / 2;
}

// Jᵀ·residual over some of the rows.
std::vector<double> SensitivityObjective::pulled_back(int first_row, int end_row) const {
  std::vector<double> result(block_.size());
  for (int j = 0; j < block_.size(); ++j) {
    for (int i = first_row; i < end_row; ++i) result[j] += block_.jacobian(i, j) * block_.residual[i];
  }
  return result;
}

Matrix SensitivityObjective::energy_hessian(const std::vector<double>& x) {
  constexpr double nudge = 1e-6;
  const int size = block_.size(), rows = block_.loop_rows;
  block_.evaluate_at(x);
  const Matrix jacobian = block_.jacobian;
  const std::vector<double> residual = block_.residual;
  Matrix hessian(size, size);
  for (int j = 0; j < size; ++j) {
    for (int k = 0; k < size; ++k) hessian(k, j) = dot(jacobian.column(k).first(rows), jacobian.column(j).first(rows));
  }
  if (energy() < 1e-16) return hessian;
  // While the loops are open their curvature counts too. It comes from differences of the analytic Jacobian.
  std::vector<double> nudged = x;
  for (int j = 0; j < size; ++j) {
    nudged[j] += nudge;
    block_.evaluate_at(nudged);
    nudged[j] = x[j];
    for (int k = 0; k < size; ++k) {
      for (int i = 0; i < rows; ++i) hessian(k, j) += residual[i] * (block_.jacobian(i, k) - jacobian(i, k)) / nudge;
    }
  }
  block_.evaluate_at(x);
  return hessian;
}

std::vector<double> SensitivityObjective::solve_states(const Matrix& hessian, const std::vector<double>& x,
                                                       const std::vector<double>& right, double damping) const {
  const std::vector<double> force = pulled_back(0, block_.loop_rows);
  Matrix system = hessian;
  std::vector<double> solution = right;
  for (int j = 0; j < block_.size(); ++j) {
    const Equations::Unknown& unknown = block_.unknowns[j];
    const bool is_pressed = (x[j] <= unknown.low && force[j] > 0) || (x[j] >= unknown.high && force[j] < 0);
    if (!unknown.actuated && !is_pressed) continue;
    for (int k = 0; k < block_.size(); ++k) system(j, k) = system(k, j) = j == k ? 1 : 0;
    solution[j] = 0;
  }
  Cholesky cholesky;
  cholesky.factor(system, damping);
  cholesky.solve_in_place(solution);
  return solution;
}

// Newton's method, with damping that rises until the energy falls.
double SensitivityObjective::settle(std::vector<double>& x) {
  const bool has_states = block_.loop_rows > 0 && std::ssize(controls_) < block_.size();
  std::vector<double> trial = x;
  for (int iteration = 0, moving = has_states ? 1 : 0; iteration < 60 && moving; ++iteration) {
    const Matrix hessian = energy_hessian(x);
    const double before = energy();
    if (before < 1e-31) break;
    const std::vector<double> force = pulled_back(0, block_.loop_rows);
    moving = 0;
    double damping = 1e-13 + 0.1 * std::min(before, iteration < 3 ? 1.0 : 1e-6);
    for (int attempt = 0; attempt < 16; ++attempt, damping = std::max(damping * 10, 1e-6)) {
      const std::vector<double> step = solve_states(hessian, x, force, damping);
      const double length = std::sqrt(dot(step, step));
      if (!(length < 1)) continue;
      for (int j = 0; j < block_.size(); ++j)
        trial[j] = std::clamp(x[j] - step[j], block_.unknowns[j].low, block_.unknowns[j].high);
      block_.evaluate_at(trial, false);
      // So near the least energy, rounding hides the gain.
      if (energy() < before || length < 1e-7) {
        x = trial;
        moving = length > 1e-9 ? 1 : 0;
        break;
      }
      block_.evaluate_at(x);
    }
  }
  block_.evaluate_at(x, false);
  return block_.cost() / 2 - (1 - energy_weight) * energy();
}

std::vector<double> SensitivityObjective::gradient(const std::vector<double>& x) {
  const Matrix hessian = energy_hessian(x);
  const std::vector<double> of_targets = pulled_back(block_.loop_rows, block_.rows());
  const std::vector<double> of_energy = pulled_back(0, block_.loop_rows);
  // One solve gives (ds/du)ᵀ·(∂r/∂s)ᵀ·r for all the controls.
  const std::vector<double> adjoint = solve_states(hessian, x, of_targets, 1e-13);
  std::vector<double> result;
  result.reserve(controls_.size());
  for (const int j : controls_)
    result.push_back(of_targets[j] - dot(hessian.column(j), adjoint) + energy_weight * of_energy[j]);
  return result;
}

}  // namespace mperl::detail
