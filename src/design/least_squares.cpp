#include "design/least_squares.hpp"

#include <ceres/cost_function.h>
#include <ceres/problem.h>
#include <ceres/solver.h>

#include <cmath>

namespace mperl::detail {
namespace {

constexpr double difference = 1e-5;  // Far above the tolerance of the solves inside a residual.
constexpr double wall = 1e10;        // Far above any residual, and its square is finite.

class DifferencedCost final : public ceres::CostFunction {
 public:
  DifferencedCost(const ResidualFunction& function, std::span<const double> start)
      : function_(function), point_(start.begin(), start.end()), residuals_(residuals_at(start)) {
    set_num_residuals(static_cast<int>(residuals_.size()));
    mutable_parameter_block_sizes()->push_back(static_cast<int>(start.size()));
  }

  bool Evaluate(const double* const* parameters, double* residuals, double** jacobians) const override {
    std::vector<double> x(parameters[0], parameters[0] + point_.size());
    if (x != point_) residuals_ = residuals_at(point_ = x);
    std::copy(residuals_.begin(), residuals_.end(), residuals);
    for (size_t column = 0; jacobians && jacobians[0] && column < x.size(); ++column) {
      const double step = x[column] < 0.5 ? difference : -difference;
      x[column] += step;
      const std::vector<double> moved = residuals_at(x);
      x[column] = point_[column];
      // At a bound, a column that would only push outward is dropped: Ceres would clip each step and then crawl.
      double gradient = 0;
      for (size_t row = 0; row < moved.size(); ++row) gradient += (moved[row] - residuals_[row]) * residuals_[row];
      const bool pinned = (x[column] <= 0 || x[column] >= 1) && gradient > 0;
      for (size_t row = 0; row < moved.size(); ++row) {
        jacobians[0][row * x.size() + column] = pinned ? 0 : (moved[row] - residuals_[row]) / step;
      }
    }
    return true;
  }

 private:
  // Ceres writes a value that is not finite to stderr, even when silent; a wall turns it back just as well.
  [[nodiscard]] std::vector<double> residuals_at(std::span<const double> x) const {
    std::vector<double> values = function_(x);
    for (double& value : values) value = std::isfinite(value) ? value : wall;
    return values;
  }

  const ResidualFunction& function_;
  mutable std::vector<double> point_, residuals_;  // The latest, since Ceres asks for each point twice.
};

}  // namespace

void minimise_in_unit_box(const ResidualFunction& residuals, std::span<double> x, int iterations) {
  DifferencedCost cost(residuals, x);
  ceres::Problem::Options ownership;
  ownership.cost_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  ceres::Problem problem(ownership);
  problem.AddResidualBlock(&cost, nullptr, x.data());
  for (int i = 0; i < std::ssize(x); ++i) {
    problem.SetParameterLowerBound(x.data(), i, 0);
    problem.SetParameterUpperBound(x.data(), i, 1);
  }
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::DENSE_QR;
  options.logging_type = ceres::SILENT;
  options.max_num_iterations = iterations;
  options.max_num_line_search_step_size_iterations = 0;
  options.max_num_consecutive_invalid_steps = iterations + 1;
  options.initial_trust_region_radius = 10;
  options.function_tolerance = 1e-4;  // A stall ends the search. The next two are set so low that they never do.
  options.gradient_tolerance = 1e-16;
  options.parameter_tolerance = 1e-13;
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
}

}  // namespace mperl::detail
