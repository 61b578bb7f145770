#pragma once

#include <vector>

#include "numeric/dense.hpp"
#include "support/constants.hpp"

namespace mperl::detail {

/// Linear equations in groups: the rows of one measured pose, of which the first three are its position.
struct Regression {
  std::vector<std::vector<double>> columns;
  std::vector<double> right_side;
  size_t rows_of_pose = 3;
};

/// JᵀWJ, with a weight for each pose.
Matrix normal_matrix(const Regression& equations, std::span<const double> weights);

/// Weighted least squares with a Gaussian prior on the unknowns. The noise and the prior's width are both estimated
/// from the data, by MacKay's evidence approximation (Bayesian interpolation, 1992).
struct BayesianFit {
  /// With a weight for each pose.
  BayesianFit(const Regression& equations, std::span<const double> weights);

  /// Whether noise alone would not take the unknown so far from zero.
  [[nodiscard]] bool is_significant(int index) const;
  /// Conditions the other unknowns, and their covariance, on that.
  void hold_at_zero(int index);

  std::vector<double> x;
  Matrix covariance;
  double prior = 0, noise = 0;  ///< standard deviations
  double damping = 0;           ///< the square of their ratio
  double spare = 0;             ///< the degrees of freedom of the residual
};

/// The noise of the `kept` poses that agree best, by least trimmed squares.
double trimmed_noise(const Regression& equations, size_t kept);

/// Gives the weight 1 to each pose that the others predict within the noise, and 0 to the rest. `weights` is a first
/// guess.
void separate_outliers(const Regression& equations, std::vector<double>& weights);

/// Those of the `candidates` among a fit's unknowns that noise alone would explain, singly and together.
std::vector<bool> insignificant_unknowns(BayesianFit fit, const std::vector<bool>& candidates);

/// An orthonormal basis that grows by Gram-Schmidt steps.
class Basis {
 public:
  /// What is left of a vector outside the span.
  [[nodiscard]] std::vector<double> remainder(std::vector<double> vector) const;
  /// Takes the vector in, unless its remainder is shorter than `least`.
  bool add(const std::vector<double>& vector, double least);
  [[nodiscard]] size_t size() const { return vectors_.size(); }

 private:
  std::vector<std::vector<double>> vectors_;
};

}  // namespace mperl::detail
