#pragma once

#include <memory>
#include <mperl/component_data.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace mperl {

class System;
namespace detail {
class FluentComponent;
}

/// A part of a robot: an input frame, an output frame, and the motion between them.
///
/// A Component is a handle. Its copies are the same part, which is how two branches meet on it, and a setter changes
/// the part in every System that holds it. `clone` makes another part. Setters that take no parameter name are for
/// components with one parameter. All values are SI.
class Component {
 public:
  explicit Component(std::shared_ptr<detail::ComponentData> data) : data_(std::move(data)) {}

  [[nodiscard]] std::string name() const;
  Component named(std::string name) const;

  /// Bounds a parameter. On a Beam or an Offset this opens the dimension for synthesis.
  Component limits(double low, double high) const;
  Component limits(std::string_view parameter, double low, double high) const;
  /// Makes a parameter a constant.
  Component fix(std::string_view parameter, double value) const;

  /// Gives a role to the named parameters, or with no names to all.
  Component actuated(const std::vector<std::string>& parameters = {}) const;
  Component sensed(const std::vector<std::string>& parameters = {}) const;
  Component passive(const std::vector<std::string>& parameters = {}) const;

  /// The axis of a Revolute, Prismatic, Helical or Cylindrical joint, in its input frame; of any length but zero.
  Component axis(const Eigen::Vector3d& direction) const;
  /// The largest angle between a Spherical or Free joint's input and output x axes.
  Component cone(double angle) const;
  /// The bounds of a Cable's pull, in newtons.
  Component tension(double low, double high) const;
  /// Leads a Cable over a pulley that swivels about the z axis of its input frame. The cable arrives along +z.
  Component pulley(double radius) const;

  /// The most that a motor may give: rad/s, rad/s² and N·m, or for a length m/s, m/s² and N.
  Component speed(double limit) const;
  Component acceleration(double limit) const;
  Component effort(double limit) const;

  /// Mass, centre, inertia and shapes are in the input frame of a Beam or an Offset, and otherwise in the output frame.
  /// With only a mass, a Beam is a uniform rod, and anything else is a point at its output.
  Component mass(double kilograms) const;
  Component centre(const Eigen::Vector3d& point) const;
  /// About the centre, in kg·m².
  Component inertia(const Eigen::Matrix3d& tensor) const;
  Component shape(const Shape& solid) const;
  /// Gives it its own printed part, or its own motor.
  Component part(const CustomPart& custom) const;

  /// A frame fixed to the output, at which a branch can end or start.
  [[nodiscard]] System at(const Pose& output_from_frame) const;
  /// Offers the calls of a Component and of a System: `joint->limits(0, 1)->actuated()->then(beam)`.
  detail::FluentComponent operator->() const;

  bool operator==(const Component&) const = default;
  [[nodiscard]] detail::ComponentData& data() const { return *data_; }

 private:
  std::shared_ptr<detail::ComponentData> data_;
};

/// `length` along x.
struct Beam : Component {
  explicit Beam(double length) : Beam("", length) {}
  Beam(std::string name, double length);
};

/// A cantilever with a sensed parameter `bend`: its tip's deflection along y. The tip also turns, by 1.5·bend/length.
struct FlexBeam : Component {
  explicit FlexBeam(double length) : FlexBeam("", length) {}
  FlexBeam(std::string name, double length);
};

/// A fixed pose, with the dimensions `x`, `y`, `z`, `roll`, `pitch` and `yaw`.
struct Offset : Component {
  explicit Offset(const Pose& pose) : Offset("", pose) {}
  Offset(std::string name, const Pose& pose);
};

/// The identity: a place where branches meet.
struct Frame : Component {
  explicit Frame(std::string name = "");
};

/// A hinge, about z unless given an axis.
struct Revolute : Component {
  explicit Revolute(std::string name = "");
};

/// A slide, along x unless given an axis.
struct Prismatic : Component {
  explicit Prismatic(std::string name = "");
};

/// Rz(`yaw`)·Ry(`pitch`).
struct Universal : Component {
  explicit Universal(std::string name = "");
};

/// Any rotation, as the rotation vector `rx`, `ry`, `rz`.
struct Spherical : Component {
  explicit Spherical(std::string name = "");
};

/// A screw that advances by `lead` in each turn, about z unless given an axis.
struct Helical : Component {
  explicit Helical(double lead) : Helical("", lead) {}
  Helical(std::string name, double lead);
};

/// A turn `yaw` and a slide `z` on one axis.
struct Cylindrical : Component {
  explicit Cylindrical(std::string name = "");
};

/// `x`, `y`, then `yaw`.
struct Planar : Component {
  explicit Planar(std::string name = "");
};

/// A floating body: `x`, `y`, `z`, then the rotation vector `rx`, `ry`, `rz`.
struct Free : Component {
  explicit Free(std::string name = "");
};

/// A straight span of `length` that can only pull. Both ends swivel.
struct Cable : Component {
  explicit Cable(std::string name = "");
};

/// A wheeled base on the ground plane: `x`, `y`, then `yaw`.
struct OmniBase : Component {
  explicit OmniBase(std::string name = "");
};

}  // namespace mperl
