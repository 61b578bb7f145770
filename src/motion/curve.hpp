#pragma once

#include <functional>
#include <mperl/detail/geometry.hpp>
#include <mperl/path.hpp>
#include <vector>

namespace mperl::detail {

/// A point of a path: a pose, or on a joint move the actuators' values.
struct Waypoint {
  Rigidd pose;
  std::vector<double> actuators;
};

/// A smooth piece of a path. Its parameter is distance, in which a turn counts as its arc at some stated radius.
struct Curve {
  double length = 0;
  std::function<Waypoint(double)> at;
  int move = 0;
  double feed = unbounded;
  double blend = 0;  ///< at its end
};

/// The curve of a line or an arc. `radius` converts turns to distance. Throws for an arc that is none.
Curve pose_curve(const Move& move, const Rigidd& from, const Rigidd& to, double radius);
/// `distances` has the distance that a unit of each actuator counts as.
Curve joint_curve(const std::vector<double>& from, const std::vector<double>& to, const std::vector<double>& distances);

/// Rounds the corners that may be blended, and splits the path at those that remain, where the robot must stop.
std::vector<std::vector<Curve>> smooth_stretches(const std::vector<Curve>& curves, double radius);

}  // namespace mperl::detail
