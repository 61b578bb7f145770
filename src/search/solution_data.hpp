#pragma once

#include <mperl/model.hpp>
#include <mperl/solution.hpp>
#include <span>

#include "constraints/checker.hpp"

namespace mperl::detail {

struct SolutionData {
  explicit SolutionData(Model model) : model(std::move(model)) {}

  /// Sets all but the status and the reason.
  void describe(std::span<const double> configuration, std::span<const Rigidd> poses, std::span<const Goal> goals,
                double largest_error);

  Model model;
  Status status = Status::not_found;
  std::string reason;
  Flaw flaw;  ///< the first that `reason` names, if any
  Pose pose;
  double error = 0;
  std::vector<double> values, actuators;
};

/// An answer that cannot be used after all, for a reason that the solver does not know of.
Solution refused(const Model& model, const Solution& answer, const std::string& reason);

/// Hands out the memory of Solutions that nobody holds any more, so that a control loop allocates none.
class SolutionPool {
 public:
  std::shared_ptr<SolutionData> take(const Model& model);

 private:
  std::shared_ptr<SolutionData> slots_[3];
};

}  // namespace mperl::detail
