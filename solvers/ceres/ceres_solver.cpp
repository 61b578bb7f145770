#include <ceres/cost_function.h>
#include <ceres/iteration_callback.h>
#include <ceres/problem.h>
#include <ceres/solver.h>

#include "constraints/block.hpp"
#include "constraints/evaluation.hpp"

namespace mperl {
namespace {

// A relative gain below this means a local minimum, not a root.
constexpr double stalled_gain = 1e-4;
// Ceres's other two tests are put out of reach, since a root needs an absolute one.
constexpr double no_gradient = 1e-30;
constexpr double no_step = 1e-16;

class EquationsCost : public ceres::CostFunction {
 public:
  explicit EquationsCost(detail::Evaluation& system) : system_(system) {
    set_num_residuals(system.rows());
    mutable_parameter_block_sizes()->push_back(system.size());
  }

  bool Evaluate(double const* const* parameters, double* residuals, double** jacobians) const override {
    const bool with_jacobian = jacobians && jacobians[0];
    system_.evaluate_at({parameters[0], system_.unknowns.size()}, with_jacobian);
    // Ceres logs a value that is not finite, and a start that cannot be evaluated; a wall does neither.
    const bool is_defined = std::isfinite(system_.cost());
    for (int i = 0; i < system_.rows(); ++i) {
      residuals[i] = is_defined ? system_.residual[i] : 1e10;
      for (int j = 0; with_jacobian && j < system_.size(); ++j) {
        const bool moves =
            is_defined && std::isfinite(system_.jacobian(i, j)) && system_.unknowns[j].low < system_.unknowns[j].high;
        jacobians[0][i * system_.size() + j] = moves ? system_.jacobian(i, j) : 0;
      }
    }
    return true;
  }

 private:
  detail::Evaluation& system_;
};

// Ceres's own tolerances are relative, and a root needs an absolute one.
class StopAtTolerance : public ceres::IterationCallback {
 public:
  explicit StopAtTolerance(double tolerance) : tolerance_(tolerance) {}
  ceres::CallbackReturnType operator()(const ceres::IterationSummary& iteration) override {
    const bool is_met = iteration.step_is_successful && 2 * iteration.cost <= tolerance_ * tolerance_;
    return is_met ? ceres::SOLVER_TERMINATE_SUCCESSFULLY : ceres::SOLVER_CONTINUE;
  }

 private:
  double tolerance_;
};

void minimise(detail::Evaluation& system, std::span<double> x) {
  ceres::Problem problem;
  problem.AddResidualBlock(new EquationsCost(system), nullptr, x.data());
  for (int i = 0; i < system.size(); ++i) {
    const Equations::Unknown& unknown = system.unknowns[i];
    // Ceres refuses equal bounds, and a hinge with a whole turn of room is better off with none.
    if (unknown.low == unknown.high || (unknown.periodic && unknown.high - unknown.low >= detail::whole_turn)) continue;
    if (unknown.low > -unbounded) problem.SetParameterLowerBound(x.data(), i, unknown.low);
    if (unknown.high < unbounded) problem.SetParameterUpperBound(x.data(), i, unknown.high);
  }
  StopAtTolerance stop(system.tolerance);
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::DENSE_QR;
  options.logging_type = ceres::SILENT;
  options.max_num_iterations = 100;
  options.max_num_line_search_step_size_iterations = 0;
  // At this limit Ceres writes to stderr, even when silent, and puts x back to where it started.
  options.max_num_consecutive_invalid_steps = options.max_num_iterations + 1;
  options.initial_trust_region_radius = 30;
  options.jacobi_scaling = false;
  options.function_tolerance = stalled_gain;
  options.gradient_tolerance = no_gradient;
  options.parameter_tolerance = no_step;
  options.callbacks.push_back(&stop);
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
}

class CeresSolver : public Solver {
 public:
  Outcome solve(Equations& equations, VectorOut start) const override {
    detail::Evaluation system(equations);
    const std::span<double> x(start.data(), start.size());
    const auto is_answer = [&] {
      for (int i = 0; i < system.size(); ++i) x[i] = detail::within_limits(x[i], system.unknowns[i]);
      return system.is_met_at(x);
    };
    if (is_answer()) return Outcome::found;
    if (!x.empty()) minimise(system, x);
    return is_answer() ? Outcome::found : Outcome::not_found;
  }
};

}  // namespace

std::shared_ptr<const Solver> ceres_solver() { return std::make_shared<CeresSolver>(); }

}  // namespace mperl
