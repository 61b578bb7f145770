#pragma once

#include "search/search.hpp"

namespace mperl::detail {

/// A configuration that meets its goals, but passes limits or cannot be held by its cables.
struct FlawedAnswer {
  std::vector<double> values;
  /// The worst first.
  std::vector<Flaw> flaws;
  /// How far the limits are passed in all, in the coordinates' units.
  double excess = 0;
};

/// Every limit, cone and cable that an assembled configuration fails on.
FlawedAnswer flaws_at(StateData& state, std::vector<double> values);

/// The answer that a descent from `values` finds with no limits, if it finds one.
std::optional<FlawedAnswer> answer_beside(StateData& state, std::span<const Goal> goals, std::vector<double> values,
                                          double tolerance);

/// Answers within `tolerance` that only limits forbid, in the state's assembly mode, those with the fewest flaws first.
/// None repeats the faults of an earlier one, or of those in `known`, which the result starts with.
std::vector<FlawedAnswer> answers_past_limits(StateData& state, std::span<const Goal> goals,
                                              const SolveOptions& options, double tolerance,
                                              std::vector<FlawedAnswer> known = {});

/// "A would be …, and B would be …; or else C would be …"
std::string describe(const Tree& tree, std::span<const FlawedAnswer> answers);

}  // namespace mperl::detail
