#pragma once

#include <optional>

#include "constraints/problem.hpp"

namespace mperl::detail {

/// How the actuators' rates move a frame, with the loops closed.
class ActuatorRates {
 public:
  explicit ActuatorRates(const ModelData& model) : model_(model), values_(model.home) {}

  /// Six rows, and a column for each actuator.
  const Matrix& jacobian(const PlacedTree& state, const LinkFrame& frame);

 private:
  Problem& loops_for(const LinkFrame& frame);
  void add_passive_motion(Block& block);

  const ModelData& model_;
  std::optional<Problem> loops_[2];  // With rods collapsed, and not.
  std::vector<double> values_, rates_;
  Matrix of_parameters_, of_actuators_, passive_;
  Svd svd_;
};

}  // namespace mperl::detail
