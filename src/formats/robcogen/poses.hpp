#pragma once

#include <cmath>
#include <vector>

#include "dynamics/spatial.hpp"
#include "formats/robcogen/frames.hpp"
#include "formats/robcogen/robot.hpp"
#include "numeric/rotation.hpp"

namespace mperl::detail::robcogen {

// What RobCoGen's files mean, over numbers or over traced symbols.

/// `pose`, moved on by a step.
template <class T>
Rigid<T> after_step(Rigid<T> pose, const Step& step, const std::vector<T>& symbols) {
  using std::cos, std::sin;
  const T amount = value_of(step.amount, symbols);
  if (!step.turns) return {pose.rotation, pose.position + pose.rotation[step.axis] * amount};
  const Vec3d exact = rotation_of_angles(0, 0, step.amount.factor).x;  // Quarter turns leave no rounding.
  const T cosine = step.amount.symbol < 0 ? T(exact.x) : cos(amount);
  const T sine = step.amount.symbol < 0 ? T(exact.y) : sin(amount);
  Vec3<T>& a = pose.rotation[(step.axis + 1) % 3];
  Vec3<T>& b = pose.rotation[(step.axis + 2) % 3];
  const Vec3<T> turned = a * cosine + b * sine;
  b = b * cosine - a * sine;
  a = turned;
  return pose;
}

template <class T>
Rigid<T> pose_of(const Placement& placement, const std::vector<T>& symbols) {
  Rigid<T> pose;
  for (int axis = 0; axis < 3; ++axis) pose.position[axis] = value_of(placement.translation[axis], symbols);
  for (int axis = 0; axis < 3; ++axis) pose = after_step(pose, {true, axis, placement.rotation[axis]}, symbols);
  return pose;
}

/// In the link's own frame.
template <class T>
Moments<T> moments_of(const Link& link, const std::vector<T>& symbols) {
  if (!link.inertia) return {};
  const auto& [mass, centre, i, frame] = *link.inertia;
  const auto of = [&symbols](const Quantity& quantity) { return value_of(quantity, symbols); };
  const Moments<T> given = {of(mass), Vec3<T>{of(centre[0]), of(centre[1]), of(centre[2])} * of(mass),
                            second_moments<T>({of(i[0]), of(i[1]), of(i[2]), -of(i[3]), -of(i[4]), -of(i[5])})};
  return frame < 0 ? given : in_parent(pose_of(link.frames[frame].placement, symbols), given);
}

}  // namespace mperl::detail::robcogen
