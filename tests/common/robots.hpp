#pragma once

#include <fmt/core.h>

#include <mperl/mperl.hpp>

#include "numeric/eigen.hpp"
#include "numeric/rotation.hpp"
#include "support/random.hpp"
#include "tests/common/files.hpp"

namespace mperl::test {

using detail::Random;

inline Robot example_robot(const std::string& name) { return load(example(name)).build(); }

/// A planar arm of two 1 m beams. Each argument goes into its joint's brackets.
inline System two_link(const std::string& first = "yaw", const std::string& second = "yaw",
                       const std::string& more = "") {
  return parse(
      fmt::format("q1 = Revolute({}, actuated)\nq2 = Revolute({}, actuated)\nTip = Beam(1)\n"
                  "q1 -> Beam(1) -> q2 -> Tip\nAnchor(q1)\nEndEffector(Tip)\n{}",
                  first, second, more));
}

inline double distance(const Pose& a, const Pose& b) {
  return norm(detail::from_pose(a).position - detail::from_pose(b).position);
}
inline double distance(const Pose& a, double x, double y, double z) { return distance(a, Pose(x, y, z)); }
inline double angle(const Pose& a, const Pose& b) {
  return norm(rotation_vector(detail::from_pose(a.inverse() * b).rotation));
}

inline std::vector<double> to_vector(const VectorView& values) {
  return {values.data(), values.data() + values.size()};
}

/// A value within limits for each of the model's parameters.
inline std::vector<double> random_values(const Model& model, Random& random) {
  std::vector<double> values;
  for (const Parameter& parameter : model.parameters()) {
    const double reach = parameter.unit == Unit::metre ? 1 : pi;
    values.push_back(random.uniform(std::isfinite(parameter.low) ? parameter.low : -reach,
                                    std::isfinite(parameter.high) ? parameter.high : reach));
  }
  return values;
}

inline Pose pose_at(const Model& model, const std::vector<double>& values, FrameId frame = FrameId::end_effector) {
  State state(model);
  forward_kinematics(model, state, detail::view_of(values));
  return frame_pose(model, state, frame);
}

inline Pose random_pose(Random& random, double reach) {
  const double v[] = {random.uniform(-reach, reach), random.uniform(-reach, reach), random.uniform(-reach, reach),
                      random.uniform(-pi, pi),       random.uniform(-1.5, 1.5),     random.uniform(-pi, pi)};
  return {v[0], v[1], v[2], v[3], v[4], v[5]};
}

/// The message of a failed solve, or "solved".
inline std::string outcome(const Solution& solution) { return solution ? "solved" : solution.reason(); }

}  // namespace mperl::test
