#pragma once

#include <limits>
#include <string>
#include <utility>
#include <vector>

namespace mperl {

inline constexpr double unbounded = std::numeric_limits<double>::infinity();

enum class Unit { metre, radian, none };

/// What decides a parameter's value.
enum class Role {
  passive,    ///< the loops
  actuated,   ///< a motor
  sensed,     ///< the loops, or outside any loop a sensor's reading
  coupled,    ///< another parameter
  dimension,  ///< the designer: an open length or angle, which only synthesis changes
};

/// One number of a robot's configuration. A ball joint has three: its rotation vector `rx`, `ry`, `rz`.
struct Parameter {
  std::string name{};
  Unit unit = Unit::radian;
  Role role = Role::passive;
  double low = -unbounded;  ///< in `unit`, as `high` is
  double high = unbounded;
  double speed = unbounded;         ///< per second
  double acceleration = unbounded;  ///< per second squared
  double effort = unbounded;        ///< N or N·m
};

/// Values by parameter name, such as `{{"R0", 0.2}, {"Base.x", 1}}`.
using NamedValues = std::vector<std::pair<std::string, double>>;

}  // namespace mperl
