#pragma once

#include <array>
#include <mperl/pose.hpp>
#include <optional>
#include <string>

namespace mperl {

/// A solid centred on `pose`: in the frame that `Component::mass` names, or for an obstacle in the world. Cylinders and
/// capsules lie along their z axis.
struct Shape {
  enum class Kind { box, sphere, cylinder, capsule, mesh };

  Kind kind = Kind::box;
  Pose pose;
  /// Metres. A box's three sides; a sphere's radius; a cylinder's or capsule's radius and length; a mesh's scale.
  Eigen::Vector3d size = Eigen::Vector3d::Ones();
  /// A mesh's file: a path, or a `package://` address that was not found.
  std::string mesh;
  bool visible = true;
  bool collides = true;
  /// Red, green, blue and opacity, from 0 to 1.
  std::optional<std::array<double, 4>> colour;
};

}  // namespace mperl
