#include "motion/curve.hpp"

#include "numeric/dense.hpp"
#include "numeric/eigen.hpp"
#include "numeric/rotation.hpp"
#include "support/constants.hpp"

namespace mperl::detail {
namespace {

// How far an arc's two radii may differ, in metres and relative: G-code has few digits.
constexpr double radius_rounding = 1e-4;
constexpr double relative_radius_rounding = 2e-3;
// In metres: the finest tolerance that a path may have.
constexpr double same_point = 1e-8;
// Three points nearer to a line give no usable circle.
constexpr double collinear_sine = 1e-6;

/// Positions from 0 to 1, and their length.
struct Trace {
  std::function<Vec3d(double)> at;
  double length = 0;
};

// The radius changes evenly from start to end, so that an arc whose numbers were rounded still ends on its target.
Trace arc_trace(const Vec3d& from, const Vec3d& to, Vec3d centre, const Vec3d& axis) {
  centre += axis * dot(from - centre, axis);
  const double climb = dot(to - from, axis);
  const Vec3d start = from - centre, end = to - centre - axis * climb;
  const double first_radius = norm(start), last_radius = norm(end);
  if (first_radius == 0 ||
      std::abs(first_radius - last_radius) > radius_rounding + relative_radius_rounding * first_radius) {
    throw Error("the arc's ends are not at one distance from its centre");
  }
  const Vec3d x = normalized(start), y = cross(axis, x);
  double sweep = std::atan2(dot(end, y), dot(end, x));
  if (sweep * first_radius < same_point) sweep += whole_turn;
  return {[=](double fraction) {
            const Vec3d outward = x * std::cos(sweep * fraction) + y * std::sin(sweep * fraction);
            return centre + outward * std::lerp(first_radius, last_radius, fraction) + axis * (climb * fraction);
          },
          std::hypot(sweep * (first_radius + last_radius) / 2, climb)};
}

Trace trace_of(const Move& move, const Vec3d& from, const Vec3d& to) {
  if (move.kind == Move::Kind::line)
    return {[=](double fraction) { return from + (to - from) * fraction; }, norm(to - from)};
  if (!move.via) {
    const Vec3d axis = from_eigen(move.axis);
    if (norm(axis) == 0) throw Error("the arc's axis has no direction");
    return arc_trace(from, to, from_eigen(move.centre), normalized(axis));
  }
  const Vec3d a = from_eigen(*move.via) - from, b = to - from, normal = cross(a, b);
  if (norm(normal) <= collinear_sine * norm(a) * norm(b) || norm(b) < same_point) {
    throw Error("the arc's start, via point and end are on one line, so they give no circle");
  }
  const Vec3d centre = from + cross(b * dot(a, a) - a * dot(b, b), normal) * (0.5 / dot(normal, normal));
  return arc_trace(from, to, centre, normalized(normal));
}

/// The unit direction from one waypoint to the next, in all their coordinates.
std::vector<double> heading(const Waypoint& from, const Waypoint& to, double radius) {
  const Vec3d shift = to.pose.position - from.pose.position;
  const Vec3d turn = rotation_vector(to.pose.rotation * from.pose.rotation.transposed()) * radius;
  std::vector<double> change{shift.x, shift.y, shift.z, turn.x, turn.y, turn.z};
  for (size_t i = 0; i < from.actuators.size(); ++i) change.push_back(to.actuators[i] - from.actuators[i]);
  const double length = std::sqrt(dot(change, change));
  for (double& entry : change) entry /= length;
  return change;
}

bool meet_smoothly(const Curve& before, const Curve& after, double radius) {
  constexpr double probe = 1e-5, kink = 3e-3;
  const double cosine = dot(heading(before.at(before.length * (1 - probe)), before.at(before.length), radius),
                            heading(after.at(0), after.at(after.length * probe), radius));
  return cosine > std::cos(kink);
}

// The first curve slows to its end while the second speeds up from its start, and the two motions add. Between lines
// that is a parabola; between any curves it joins both without a kink.
Curve rounded_corner(const Curve& before, const Curve& after, double reach) {
  const auto at = [before, after, reach, corner = after.at(0)](double distance) {
    const double fraction = distance / (2 * reach);
    Waypoint point = before.at(before.length - reach * (1 - fraction) * (1 - fraction));
    const Waypoint onward = after.at(reach * fraction * fraction);
    point.pose.position += onward.pose.position - corner.pose.position;
    point.pose.rotation = point.pose.rotation * corner.pose.rotation.transposed() * onward.pose.rotation;
    for (size_t i = 0; i < point.actuators.size(); ++i) point.actuators[i] += onward.actuators[i] - corner.actuators[i];
    return point;
  };
  return {2 * reach, at, before.move, std::min(before.feed, after.feed)};
}

}  // namespace

Curve pose_curve(const Move& move, const Rigidd& from, const Rigidd& to, double radius) {
  const Trace trace = trace_of(move, from.position, to.position);
  const Vec3d turn = rotation_vector(to.rotation * from.rotation.transposed());
  const double length = std::hypot(trace.length, norm(turn) * radius);
  return {length, [=](double distance) {
            const double fraction = distance / length;
            return Waypoint{{rotation_of(turn * fraction) * from.rotation, trace.at(fraction)}, {}};
          }};
}

Curve joint_curve(const std::vector<double>& from, const std::vector<double>& to,
                  const std::vector<double>& distances) {
  double length = 0;
  for (size_t i = 0; i < from.size(); ++i) length = std::hypot(length, (to[i] - from[i]) * distances[i]);
  return {length, [=](double distance) {
            Waypoint point{{}, from};
            for (size_t i = 0; i < from.size(); ++i) point.actuators[i] = std::lerp(from[i], to[i], distance / length);
            return point;
          }};
}

std::vector<std::vector<Curve>> smooth_stretches(const std::vector<Curve>& curves, double radius) {
  std::vector<std::vector<Curve>> stretches(1);
  double cut_from_start = 0;
  for (size_t i = 0; i < curves.size(); ++i) {
    const Curve& curve = curves[i];
    const bool last = i + 1 == curves.size(), corner = !last && !meet_smoothly(curve, curves[i + 1], radius);
    const double reach = corner ? std::min({curve.blend, curve.length / 2, curves[i + 1].length / 2}) : 0;
    Curve rest = curve;
    rest.length -= cut_from_start + reach;
    if (cut_from_start > 0)
      rest.at = [at = curve.at, cut_from_start](double distance) { return at(distance + cut_from_start); };
    if (rest.length > default_tolerance * curve.length) stretches.back().push_back(rest);
    if (reach > 0) stretches.back().push_back(rounded_corner(curve, curves[i + 1], reach));
    if (corner && reach == 0) stretches.emplace_back();
    cut_from_start = reach;
  }
  if (stretches.back().empty()) stretches.pop_back();
  return stretches;
}

}  // namespace mperl::detail
