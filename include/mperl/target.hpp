#pragma once

#include <mperl/error.hpp>
#include <mperl/pose.hpp>

namespace mperl {

/// A frame of a Model, from `Model::frame`. Each component gives one: its output.
enum class FrameId : int { end_effector = -1 };

/// The parts of a pose that a target fixes. `x`, `y` and `z` are the world's axes. `rx`, `ry` and `rz` are turns about
/// the target's own axes, so `position | rx | ry` points a tool's z axis and lets it spin.
enum class Axes : unsigned { x = 1, y = 2, z = 4, rx = 8, ry = 16, rz = 32, position = 7, orientation = 56, pose = 63 };

constexpr Axes operator|(Axes a, Axes b) { return Axes{static_cast<unsigned>(a) | static_cast<unsigned>(b)}; }

/// Where a frame is to go, in the world, in metres and radians. With only a position, its orientation is free.
struct Target {
  Pose pose;
  Axes axes = Axes::pose;
  FrameId frame = FrameId::end_effector;

  Target(double x, double y, double z) : pose(x, y, z), axes(Axes::position) {}
  Target(double x, double y, double z, double roll, double pitch, double yaw) : pose(x, y, z, roll, pitch, yaw) {}
  /// From the three or the six numbers above. Throws for a vector of any other size.
  template <class Vector>
  Target(const Eigen::MatrixBase<Vector>& values) {
    if (values.size() != 3 && values.size() != 6) {
      throw Error("a target is x, y, z, and perhaps roll, pitch, yaw, but this vector has " +
                  std::to_string(values.size()) + " values");
    }
    double v[6] = {};
    for (Eigen::Index i = 0; i < values.size(); ++i) v[i] = values[i];
    *this = values.size() == 3 ? Target(v[0], v[1], v[2]) : Target(v[0], v[1], v[2], v[3], v[4], v[5]);
  }
  Target(const Pose& pose) : pose(pose) {}

  /// The same target, fixing only these axes.
  [[nodiscard]] Target only(Axes chosen) const {
    Target target = *this;
    target.axes = chosen;
    return target;
  }
  /// The same target, for another frame.
  [[nodiscard]] Target on(FrameId other) const {
    Target target = *this;
    target.frame = other;
    return target;
  }
};

}  // namespace mperl
