#include "solvers/sensitivity/objective.hpp"

namespace mperl {
namespace detail {
namespace {

// Of the gain that the gradient promises, the least that a step must bring.
constexpr double armijo_fraction = 1e-4;
// Relative; with less, a BFGS update would lose positive definiteness.
constexpr double least_curvature = 1e-10;

// BFGS on the controls, projected on their limits.
class ControlDescent {
 public:
  ControlDescent(Evaluation& system, std::span<const double> start)
      : system_(system), objective_(system), controls_(objective_.controls()), x_(start.begin(), start.end()) {}

  const std::vector<double>& run() {
    value_ = objective_.settle(x_);
    if (controls_.empty()) return x_;
    std::vector<double> gradient = free_gradient();
    forget();
    double mark = value_;
    for (int idle = 0; idle < 25 + 3 * count() && !system_.is_met_at(x_); ++idle) {
      const std::vector<double> before = x_;
      if (!step_down(gradient)) {
        if (is_fresh_) break;
        forget();
        continue;
      }
      const std::vector<double> earlier = std::exchange(gradient, free_gradient());
      learn(before, earlier, gradient);
      if (value_ < 0.8 * mark) {
        mark = value_;
        idle = 0;
      }
    }
    return x_;
  }

 private:
  [[nodiscard]] int count() const { return static_cast<int>(controls_.size()); }

  std::vector<double> free_gradient() {
    std::vector<double> gradient = objective_.gradient(x_);
    pressed_.assign(count(), false);
    for (int k = 0; k < count(); ++k) {
      const Equations::Unknown& control = system_.unknowns[controls_[k]];
      pressed_[k] = gradient[k] > 0 ? x_[controls_[k]] <= control.low : x_[controls_[k]] >= control.high;
      if (pressed_[k]) gradient[k] = 0;
    }
    return gradient;
  }

  void forget() {
    inverse_hessian_.reset(count(), count());
    for (int k = 0; k < count(); ++k) inverse_hessian_(k, k) = 1;
    is_fresh_ = true;
  }

  bool step_down(const std::vector<double>& gradient) {
    std::vector<double> direction(count());
    for (int k = 0; k < count(); ++k) direction[k] = pressed_[k] ? 0 : -dot(inverse_hessian_.column(k), gradient);
    const double derivative = dot(direction, gradient);
    if (!(derivative < 0)) return false;
    // A long step could carry the inner solve into another assembly.
    double fraction = std::min(1.0, 0.2 / std::sqrt(dot(direction, direction)));
    for (int attempt = 0; attempt < 14; ++attempt, fraction /= 3) {
      std::vector<double> trial = x_;
      for (int k = 0; k < count(); ++k) {
        const Equations::Unknown& control = system_.unknowns[controls_[k]];
        trial[controls_[k]] = std::clamp(x_[controls_[k]] + fraction * direction[k], control.low, control.high);
      }
      const double value = objective_.settle(trial);
      if (!(value < value_ + armijo_fraction * fraction * derivative)) continue;
      value_ = value;
      x_ = trial;
      return true;
    }
    return false;
  }

  void learn(const std::vector<double>& before, const std::vector<double>& earlier,
             const std::vector<double>& gradient) {
    std::vector<double> step(count()), change = gradient, mapped(count());
    add_scaled(change, -1, earlier);
    for (int k = 0; k < count(); ++k) step[k] = x_[controls_[k]] - before[controls_[k]];
    const double curvature = dot(step, change);
    if (!(curvature > least_curvature * std::sqrt(dot(step, step) * dot(change, change)))) return;
    for (int k = 0; is_fresh_ && k < count(); ++k) inverse_hessian_(k, k) = dot(step, step) / curvature;
    is_fresh_ = false;
    for (int k = 0; k < count(); ++k) mapped[k] = dot(inverse_hessian_.column(k), change);
    const double stretch = 1 + dot(change, mapped) / curvature;
    for (int j = 0; j < count(); ++j) {
      add_scaled(inverse_hessian_.column(j), (stretch * step[j] - mapped[j]) / curvature, step);
      add_scaled(inverse_hessian_.column(j), -step[j] / curvature, mapped);
    }
  }

  Evaluation& system_;
  SensitivityObjective objective_;
  const std::vector<int>& controls_;
  std::vector<double> x_;
  std::vector<bool> pressed_;
  double value_ = 0;
  Matrix inverse_hessian_;
  bool is_fresh_ = true;
};

class SensitivitySolver : public Solver {
 public:
  Outcome solve(Equations& equations, VectorOut start) const override {
    Evaluation system(equations);
    const std::span<double> x(start.data(), start.size());
    if (!system.is_met_at(x)) std::ranges::copy(ControlDescent(system, x).run(), x.begin());
    return system.is_met_at(x) ? Outcome::found : Outcome::not_found;
  }

  [[nodiscard]] bool drives_actuators() const override { return true; }
};

}  // namespace
}  // namespace detail

std::shared_ptr<const Solver> sensitivity_solver() { return std::make_shared<detail::SensitivitySolver>(); }

}  // namespace mperl
