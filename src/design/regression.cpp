#include "design/regression.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

namespace mperl::detail {
namespace {

// Computed data has no noise but rounding, which is not Gaussian. In units of the robot's size.
constexpr double rounding_noise = 1e-10;
// Nothing within a few microns on a desk is called an outlier, however exact the other poses are. In the same units.
constexpr double least_outlier_noise = 2e-6;
// The square of a value over its deviation. Of a few dozen unknowns, noise takes one this far in one fit in a hundred.
constexpr double significant_score = 3.5 * 3.5;

std::vector<double> residuals_of(const Regression& equations, std::span<const double> x) {
  std::vector<double> residuals = equations.right_side;
  for (size_t k = 0; k < x.size(); ++k) add_scaled(residuals, -x[k], equations.columns[k]);
  return residuals;
}

std::vector<double> weighted(std::vector<double> rows, std::span<const double> weights) {
  const size_t width = rows.size() / weights.size();
  for (size_t row = 0; row < rows.size(); ++row) rows[row] *= weights[row / width];
  return rows;
}

/// rᵀ·(I + sign·H)⁻¹·r for one pose, where H is its block of the hat matrix. With -1 for a pose in the fit and 1 for
/// one outside it, this is what the pose adds to the sum of squares.
double added_squares(const Regression& equations, const BayesianFit& fit, std::span<const double> residuals,
                     size_t pose, double sign) {
  const int width = static_cast<int>(equations.rows_of_pose), count = static_cast<int>(fit.x.size());
  Matrix rows(count, width), spread, block;
  for (int k = 0; k < count; ++k) {
    for (int row = 0; row < width; ++row) rows(k, row) = equations.columns[k][pose * width + row] / fit.noise;
  }
  multiply(fit.covariance, rows, spread);
  multiply_transposed(rows, spread, block);
  for (int row = 0; row < width; ++row) {
    for (double& entry : block.column(row)) entry *= sign;
  }
  Cholesky factor;
  factor.factor(block, 1 + written_rounding);  // A pose that alone fixes an unknown has a singular block.
  const std::span<const double> own = residuals.subspan(pose * width, width);
  std::vector<double> solved(own.begin(), own.end());
  factor.solve_in_place(solved);
  return dot(own, solved);
}

}  // namespace

Matrix normal_matrix(const Regression& equations, std::span<const double> weights) {
  const int count = static_cast<int>(equations.columns.size());
  Matrix normal(count, count);
  for (int k = 0; k < count; ++k) {
    const std::vector<double> column = weighted(equations.columns[k], weights);
    for (int other = 0; other <= k; ++other)
      normal(k, other) = normal(other, k) = dot(column, equations.columns[other]);
  }
  return normal;
}

BayesianFit::BayesianFit(const Regression& equations, std::span<const double> weights) : x(equations.columns.size()) {
  const int count = static_cast<int>(x.size());
  std::vector<double> gradient(count), along(count), squares(count), undamped(count);
  for (int k = 0; k < count; ++k) gradient[k] = dot(weighted(equations.columns[k], weights), equations.right_side);
  const Svd svd(normal_matrix(equations, weights));
  for (int k = 0; k < count; ++k) {
    squares[k] = svd.values()[k];
    along[k] = squares[k] > last_digits * squares[0] ? dot(svd.right().column(k), gradient) / squares[k] : 0;
    add_scaled(undamped, along[k], svd.right().column(k));
  }
  const std::vector<double> outside = residuals_of(equations, undamped);
  const double least_squares = dot(weighted(outside, weights), outside);
  double rows = 0;  // Only positions are noisy.
  for (const double weight : weights) rows += 3 * weight;
  // A first guess, and bounds that keep the normal matrix invertible and the data heard.
  constexpr double first_damping = 1e-4, least_damping = 1e-14, most_damping = 1e3;
  damping = first_damping;
  for (int round = 0; round < 100; ++round) {
    double freedoms = 0, length = 0, misfit = least_squares;
    for (int k = 0; k < count; ++k) {
      const double filter = squares[k] / (squares[k] + damping);
      freedoms += filter;
      length += std::pow(filter * along[k], 2);
      misfit += squares[k] * std::pow((1 - filter) * along[k], 2);
    }
    spare = rows - freedoms;
    noise = std::max(std::sqrt(misfit / std::max(spare, 1.0)), rounding_noise);
    prior = std::sqrt(length / std::max(freedoms, default_tolerance));
    damping = std::clamp(noise * noise / std::max(prior * prior, tiny), least_damping, most_damping);
  }
  covariance.reset(count, count);
  for (int k = 0; k < count; ++k) {
    const std::span<const double> direction = svd.right().column(k);
    add_scaled(x, along[k] * squares[k] / (squares[k] + damping), direction);
    for (int i = 0; i < count; ++i)
      add_scaled(covariance.column(i), direction[i] * noise * noise / (squares[k] + damping), direction);
  }
}

bool BayesianFit::is_significant(int index) const {
  return x[index] * x[index] >= significant_score * covariance(index, index);
}

void BayesianFit::hold_at_zero(int index) {
  const std::vector<double> linked(covariance.column(index).begin(), covariance.column(index).end());
  add_scaled(x, -x[index] / linked[index], linked);
  for (int k = 0; k < covariance.columns(); ++k) add_scaled(covariance.column(k), -linked[k] / linked[index], linked);
}

// Concentration steps (Rousseeuw and Van Driessen, Computing LTS regression for large data sets, 2006).
double trimmed_noise(const Regression& equations, size_t kept) {
  constexpr size_t steps = 5;
  const size_t width = equations.rows_of_pose, poses = equations.right_side.size() / width;
  const auto keep_lowest = [&](const auto& key) {
    std::vector<size_t> ranked(poses);
    std::iota(ranked.begin(), ranked.end(), 0);
    std::ranges::stable_sort(ranked, {}, key);
    std::vector<double> weights(poses);
    for (size_t rank = 0; rank < kept; ++rank) weights[ranked[rank]] = 1;
    return weights;
  };
  double least = std::numeric_limits<double>::infinity();
  // It starts from each side of each axis, and from runs of rows.
  for (size_t start = 0; start < 10; ++start) {
    std::vector<double> weights = keep_lowest([&](size_t pose) {
      if (start >= 6) return static_cast<double>((pose + (start - 6) * poses / 4) % poses);
      return equations.right_side[pose * width + start % 3] * (start < 3 ? 1 : -1);
    });
    for (size_t step = 0; step < steps; ++step) {
      const BayesianFit fit(equations, weights);
      least = std::min(least, fit.noise);
      const std::vector<double> residuals = residuals_of(equations, fit.x);
      const std::vector<double> next = keep_lowest([&](size_t pose) {
        return std::hypot(residuals[pose * width], residuals[pose * width + 1], residuals[pose * width + 2]);
      });
      if (std::exchange(weights, next) == next) break;
    }
  }
  return least;
}

void separate_outliers(const Regression& equations, std::vector<double>& weights) {
  for (int round = 0; round < 20; ++round) {
    const BayesianFit fit(equations, weights);
    const std::vector<double> residuals = residuals_of(equations, fit.x);
    std::vector<double> next = weights, excess(weights.size());
    for (size_t pose = 0; pose < weights.size(); ++pose) {
      const bool is_in = weights[pose] > 0;
      const double added = added_squares(equations, fit, residuals, pose, is_in ? -1 : 1);
      const double spare = std::max(fit.spare - (is_in ? 3 : 0), 1.0);
      const double others = fit.noise * fit.noise * fit.spare - (is_in ? added : 0);
      // Six standard deviations, and more where the noise itself is uncertain: by chance, one pose in a million.
      const double bound = 36 * (1 + 15 / spare) * std::max(others / spare, least_outlier_noise * least_outlier_noise);
      excess[pose] = is_in ? added / bound : 0;
      if (added <= bound) next[pose] = 1;
    }
    // One bad pose makes its neighbours look bad, so only the worst goes.
    if (const auto worst = std::ranges::max_element(excess); *worst > 1) next[worst - excess.begin()] = 0;
    if (next == weights) return;
    weights = next;
  }
}

std::vector<bool> insignificant_unknowns(BayesianFit fit, const std::vector<bool>& candidates) {
  const int count = static_cast<int>(fit.x.size());
  std::vector<bool> dropped(count);
  for (double total = 0, number = 1;; ++number) {
    int weakest = -1;
    double least = significant_score;
    for (int k = 0; k < count; ++k) {
      const double score = fit.x[k] * fit.x[k] / fit.covariance(k, k);
      if (!candidates[k] || dropped[k] || !(score >= 0 && score < least)) continue;
      weakest = k;
      least = score;
    }
    total += least;
    if (weakest < 0 || total > number + 3 * std::sqrt(2 * number)) return dropped;  // The same for a sum, by χ².
    dropped[weakest] = true;
    fit.hold_at_zero(weakest);
  }
}

std::vector<double> Basis::remainder(std::vector<double> vector) const {
  for (const std::vector<double>& other : vectors_) add_scaled(vector, -dot(vector, other), other);
  return vector;
}

bool Basis::add(const std::vector<double>& vector, double least) {
  std::vector<double> own = remainder(vector);
  const double length = std::sqrt(dot(own, own));
  if (!(length > least)) return false;
  for (double& entry : own) entry /= length;
  vectors_.push_back(std::move(own));
  return true;
}

}  // namespace mperl::detail
