#include "solvers/sensitivity/objective.hpp"

#include "support/constants.hpp"

namespace mperl::detail {

namespace {

// Below this the loops' curvature adds nothing to the Hessian.
constexpr double closed_energy = 1e-16;
// The square of a double's rounding.
constexpr double no_energy = 1e-31;
// Where the damping starts once the energy is small, or a step has failed.
constexpr double first_damping = 1e-6;
// The gain of a shorter step is lost in rounding.
constexpr double unseen_step = 1e-7;

}  // namespace

SensitivityObjective::SensitivityObjective(Evaluation& system) : system_(system) {
  for (int j = 0; j < system.size(); ++j) {
    if (system.unknowns[j].actuated) controls_.push_back(j);
  }
}

double SensitivityObjective::energy() const {
  const auto loops = std::span<const double>(system_.residual).first(system_.loop_rows);
  return dot(loops, loops) / 2;
}

// Jᵀ·residual over some of the rows.
std::vector<double> SensitivityObjective::pulled_back(int first_row, int end_row) const {
  std::vector<double> result(system_.size());
  for (int j = 0; j < system_.size(); ++j) {
    for (int i = first_row; i < end_row; ++i) result[j] += system_.jacobian(i, j) * system_.residual[i];
  }
  return result;
}

Matrix SensitivityObjective::energy_hessian(const std::vector<double>& x) {
  constexpr double nudge = 1e-6;
  const int size = system_.size(), rows = system_.loop_rows;
  system_.evaluate_at(x);
  const Matrix jacobian = system_.jacobian;
  const std::vector<double> residual = system_.residual;
  Matrix hessian(size, size);
  for (int j = 0; j < size; ++j) {
    for (int k = 0; k < size; ++k) hessian(k, j) = dot(jacobian.column(k).first(rows), jacobian.column(j).first(rows));
  }
  if (energy() < closed_energy) return hessian;
  // While the loops are open their curvature counts too. It comes from differences of the analytic Jacobian.
  std::vector<double> nudged = x;
  for (int j = 0; j < size; ++j) {
    nudged[j] += nudge;
    system_.evaluate_at(nudged);
    nudged[j] = x[j];
    for (int k = 0; k < size; ++k) {
      for (int i = 0; i < rows; ++i) hessian(k, j) += residual[i] * (system_.jacobian(i, k) - jacobian(i, k)) / nudge;
    }
  }
  system_.evaluate_at(x);
  return hessian;
}

std::vector<double> SensitivityObjective::solve_states(const Matrix& hessian, const std::vector<double>& x,
                                                       const std::vector<double>& right, double damping) const {
  const std::vector<double> force = pulled_back(0, system_.loop_rows);
  Matrix reduced = hessian;
  std::vector<double> solution = right;
  for (int j = 0; j < system_.size(); ++j) {
    const Equations::Unknown& unknown = system_.unknowns[j];
    const bool is_pressed = (x[j] <= unknown.low && force[j] > 0) || (x[j] >= unknown.high && force[j] < 0);
    if (!unknown.actuated && !is_pressed) continue;
    for (int k = 0; k < system_.size(); ++k) reduced(j, k) = reduced(k, j) = j == k ? 1 : 0;
    solution[j] = 0;
  }
  Cholesky cholesky;
  cholesky.factor(reduced, damping);
  cholesky.solve_in_place(solution);
  return solution;
}

// Newton's method, with damping that rises until the energy falls.
double SensitivityObjective::settle(std::vector<double>& x) {
  const bool has_states = system_.loop_rows > 0 && std::ssize(controls_) < system_.size();
  std::vector<double> trial = x;
  for (int iteration = 0, moving = has_states ? 1 : 0; iteration < 60 && moving; ++iteration) {
    const Matrix hessian = energy_hessian(x);
    const double before = energy();
    if (before < no_energy) break;
    const std::vector<double> force = pulled_back(0, system_.loop_rows);
    moving = 0;
    double damping = newton_damping + 0.1 * std::min(before, iteration < 3 ? 1.0 : first_damping);
    for (int attempt = 0; attempt < 16; ++attempt, damping = std::max(damping * 10, first_damping)) {
      const std::vector<double> step = solve_states(hessian, x, force, damping);
      const double length = std::sqrt(dot(step, step));
      if (!(length < 1)) continue;
      for (int j = 0; j < system_.size(); ++j)
        trial[j] = std::clamp(x[j] - step[j], system_.unknowns[j].low, system_.unknowns[j].high);
      system_.evaluate_at(trial, false);
      // So near the least energy, rounding hides the gain.
      if (energy() < before || length < unseen_step) {
        x = trial;
        moving = length > default_tolerance ? 1 : 0;
        break;
      }
      system_.evaluate_at(x);
    }
  }
  system_.evaluate_at(x, false);
  return system_.cost() / 2 - (1 - energy_weight) * energy();
}

std::vector<double> SensitivityObjective::gradient(const std::vector<double>& x) {
  const Matrix hessian = energy_hessian(x);
  const std::vector<double> of_targets = pulled_back(system_.loop_rows, system_.rows());
  const std::vector<double> of_energy = pulled_back(0, system_.loop_rows);
  // One solve gives (ds/du)ᵀ·(∂r/∂s)ᵀ·r for all the controls.
  const std::vector<double> adjoint = solve_states(hessian, x, of_targets, newton_damping);
  std::vector<double> result;
  result.reserve(controls_.size());
  for (const int j : controls_)
    result.push_back(of_targets[j] - dot(hessian.column(j), adjoint) + energy_weight * of_energy[j]);
  return result;
}

}  // namespace mperl::detail
