#pragma once

#include <mperl/plan.hpp>

#include "constraints/checker.hpp"

namespace mperl::detail {

/// Whether the frame has too few freedoms to follow every path on these axes: a five-axis arm, or a flat one.
bool lacks_freedoms(const Model& model, FrameId frame, Axes axes);

/// Takes a frame as near to its targets as a robot that lacks freedoms can, where an exact solve would fail. The
/// position comes first, and the orientation gets what freedom is left.
class Yielding {
 public:
  Yielding(const Model& model, const PlanOptions& options);

  /// From the state, by Gauss-Newton steps of the actuators, so that the result is a smooth function of the target.
  /// If the target fixes any turn, all three are aimed at. Fails if the position is missed by more than is allowed.
  bool follow(State& state, const Target& target);
  /// What stopped the last `follow`, if a limit or a cable did.
  [[nodiscard]] const Flaw& flaw() const { return flaw_; }

  /// Searches for a configuration that meets the target within what is allowed. If there is none, it gives the cause.
  std::optional<Solution> failure_to_reach(State& state, const Target& target);

  /// The target, with the turns that it leaves free as the state has them.
  [[nodiscard]] Target completed(const State& state, const Target& target) const;
  [[nodiscard]] PoseError error(const State& state, const Target& target) const;
  [[nodiscard]] const PoseError& allowed() const { return allowed_; }
  /// For a search that is not to fail by less than is allowed.
  [[nodiscard]] SolveOptions loose_options() const;

 private:
  /// In the coordinates' units.
  std::vector<double> step_toward(State& state, const Target& target) const;
  [[nodiscard]] bool is_allowed(const PoseError& error) const {
    return error.distance <= allowed_.distance && error.angle <= allowed_.angle;
  }

  const Model& model_;
  const PlanOptions& options_;
  PoseError allowed_;
  Flaw flaw_;
};

}  // namespace mperl::detail
