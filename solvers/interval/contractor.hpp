#pragma once

#include "solvers/interval/conditions.hpp"

namespace mperl::detail {

/// Shrinks a box without losing any point of it that meets the conditions.
class Contractor {
 public:
  enum class Result {
    empty,   ///< no point of the box meets them
    unique,  ///< any that do lie in what is left, which is tiny
    open,
  };

  explicit Contractor(const Conditions& conditions);

  Result contract(Box& box);
  /// The variable that is best split, after a contraction that left the box open.
  [[nodiscard]] int variable_to_split(const Box& box) const;
  /// The number of interval operations so far.
  [[nodiscard]] double work() const { return work_; }

 private:
  bool propagate(Box& box);
  [[nodiscard]] bool is_smooth() const;
  bool linearise(const Box& box);
  Result newton(Box& box);

  const Conditions& conditions_;
  Box nodes_, jacobian_, residual_, centre_, row_;
  Matrix middle_, inverse_;
  Cholesky normal_;
  bool has_jacobian_ = false;
  double work_ = 0;
};

}  // namespace mperl::detail
