#pragma once

#include "constraints/checker.hpp"

namespace mperl::detail {

/// Whether cables can hold a robot's weight with tensions within their bounds.
class CableStatics {
 public:
  explicit CableStatics(const ModelData& model);

  /// Finds the least such tensions at a complete configuration, or else the cable that is most at fault.
  /// With `may_continue` it starts from the last balance, which is quicker, but changes the tensions' last bits.
  Flaw balance(std::span<const double> values, std::span<const Rigidd> poses, bool may_continue = true);
  /// After a balance with no flaw.
  [[nodiscard]] NamedValues tensions() const;

 private:
  void weigh(std::span<const Rigidd> poses);
  void set_bounds(bool with_upper);
  double imbalance_at(std::span<const double> displacement);
  bool distribute(bool from_last);

  const ModelData& model_;
  Problem problem_;
  Block& block_;
  bool is_massless_;
  bool was_balanced_ = false;
  std::vector<double> values_, masses_, load_, low_, high_, forces_, displacement_, trial_, imbalance_, step_, stretch_;
  std::vector<Vec3d> moments_;
  Matrix stiffness_;
  Cholesky cholesky_;
};

inline bool has_cables(const Tree& tree) { return std::ranges::any_of(tree.spans, &Span::is_cable); }

}  // namespace mperl::detail
