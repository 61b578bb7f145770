#pragma once

#include "constraints/evaluation.hpp"

namespace mperl::detail {

/// The objective of the mobile-agents method, as a function of the controls u, which are the actuated unknowns.
///
/// The other unknowns s settle where the loops' energy E = ½‖C‖² is least, and O = ½‖r‖² + λ·E for the targets'
/// residual r. Since ∂E/∂s = 0 for every u, ds/du = −(∂²E/∂s²)⁻¹·∂²E/∂s∂u, and
///
///     dO/du = (∂r/∂u + ∂r/∂s · ds/du)ᵀ·r + λ·∂E/∂u.
///
/// The paper has λ·∂E/∂s for the last term, which is zero by construction, and steps up the gradient.
class SensitivityObjective {
 public:
  static constexpr double energy_weight = 0.5;

  explicit SensitivityObjective(Evaluation& system);

  /// The columns of the controls.
  [[nodiscard]] const std::vector<int>& controls() const { return controls_; }
  /// Settles the entries of `x` that are not controls, and returns O.
  double settle(std::vector<double>& x);
  /// dO/du at a settled `x`.
  std::vector<double> gradient(const std::vector<double>& x);

 private:
  [[nodiscard]] double energy() const;
  [[nodiscard]] std::vector<double> pulled_back(int first_row, int end_row) const;
  /// The Hessian of E over all the unknowns. The system is left evaluated at `x`.
  Matrix energy_hessian(const std::vector<double>& x);
  /// Solves (∂²E/∂s² + damping)·w = right over the states that no limit holds.
  [[nodiscard]] std::vector<double> solve_states(const Matrix& hessian, const std::vector<double>& x,
                                                 const std::vector<double>& right, double damping) const;

  Evaluation& system_;
  std::vector<int> controls_;
};

}  // namespace mperl::detail
