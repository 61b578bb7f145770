#pragma once

#include <string>

#include "constraints/problem.hpp"

namespace mperl::detail {

/// Why a configuration is not an answer.
struct Flaw {
  enum class Kind { none, limit, cone, loop, goal, push, overload, singular, other_assembly };

  Kind kind = Kind::none;
  int index = 0;  ///< a parameter for a limit or a cone, else a part
  double value = 0;

  explicit operator bool() const { return kind != Kind::none; }
};

struct Verdict {
  Flaw flaw;
  double error = 0;  ///< the largest error, in metres or radians
};

/// How far a frame is from its goal, on the goal's axes.
struct PoseError {
  double distance = 0;
  double angle = 0;
};
PoseError pose_error(const Tree& tree, const Goal& goal, std::span<const Rigidd> poses);

/// The fraction of a cable's length by which redundant lengths may disagree.
inline constexpr double cable_slack = 2e-3;

/// Judges a configuration against the whole tree, with none of the solvers' shortcuts: every limit, all six axes of
/// every closure, and every goal. `placer` has placed `poses` at `values`.
Verdict check(const Tree& tree, std::span<const double> values, std::span<const Rigidd> poses, const Placer& placer,
              std::span<const Goal> goals, double tolerance, bool slack_cables = false);

/// Throws for a joint's value that is not finite, or so large that rounding hides which way the joint points.
double require_usable(double value, std::string_view name);

/// A flaw of a limit, told of the joint whose limit it is: that may be a follower of the parameter.
struct PassedLimit {
  const Parameter& joint;
  double value = 0, limit = 0;

  [[nodiscard]] const char* side() const { return value > limit ? "upper" : "lower"; }
};
PassedLimit passed_limit(const Tree& tree, const Flaw& flaw);

std::string describe(const Tree& tree, const Flaw& flaw);
/// A value with its unit, for people: "90 deg", "0.25 m".
std::string in_words(double value, Unit unit, int digits = 6);

}  // namespace mperl::detail
