#pragma once

// What a component is. `Component` is a handle to one of these. Like all of mperl::detail, it is here to be read, and
// may change.

#include <mperl/detail/geometry.hpp>
#include <mperl/detail/origin.hpp>
#include <mperl/parameter.hpp>
#include <mperl/printing.hpp>
#include <mperl/shape.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace mperl::detail {

struct JointFormula;

enum class Kind {
  beam,
  flex_beam,
  offset,
  frame,
  revolute,
  prismatic,
  universal,
  spherical,
  helical,
  cylindrical,
  planar,
  free,
  cable,
  omni_base,
  joint
};

/// A parameter as its component declares it. A fixed one is a constant, and not part of the model's configuration.
struct DeclaredParameter : Parameter {
  std::optional<double> fixed;
  /// Of a user-defined joint: it is an entry of the joint's pose, and takes no role or rating that is given to all.
  bool is_output = false;
  /// Where `p=value` or `p in (low, high)` stands in a .mperl file, and its length in bytes, so that it can be
  /// rewritten.
  Origin written{};
  size_t written_length = 0;
};

/// Mass, centre of mass, and the inertia tensor about that centre.
struct Inertia {
  double mass = 0;
  Vec3d centre;
  Mat3d tensor = Mat3d::zero();
};

struct ComponentData {
  Kind kind = Kind::frame;
  std::string name;   ///< empty until assigned; the compile step then makes one up
  std::string scope;  ///< what cloning puts before the name, such as "Arm2."
  Origin origin;
  /// A statement of the language gave it its settings. Other formats require some that have no effect.
  bool is_set_by_hand = false;
  std::vector<DeclaredParameter> parameters;
  /// Its address is shared by a component and its clones, which are one design.
  std::shared_ptr<const char> lineage = std::make_shared<char>();

  Vec3d axis{0, 0, 1};
  double lead = 0;
  double cone = unbounded;
  double least_tension = 0;
  double most_tension = unbounded;
  double pulley = 0;
  double zero = 0;  ///< how long a cable is when its parameter reads zero
  std::shared_ptr<const JointFormula> formula;

  double mass = 0;
  std::optional<Vec3d> centre;
  std::optional<Mat3d> tensor;
  std::vector<Shape> shapes;
  /// Its shapes are those of the whole rigid body, so that the body's beams need no default ones.
  bool is_whole_body = false;
  /// Why its file's reader left out a shape that collides; empty if it left out none.
  std::string unread_shape;
  CustomPart custom;

  /// The full name, or for a message the kind if there is none.
  [[nodiscard]] std::string label() const;
  /// Whether it has a freedom. An open dimension or a bending beam is none.
  [[nodiscard]] bool is_joint() const;
  /// Whether mass and shapes are given in the input frame.
  [[nodiscard]] bool is_member() const { return kind == Kind::beam || kind == Kind::flex_beam || kind == Kind::offset; }
  /// With the defaults of `Component::mass` filled in.
  [[nodiscard]] Inertia inertia() const;
  /// The index of a parameter; for an empty name, of the only one. Throws with the valid names.
  [[nodiscard]] int parameter_index(std::string_view parameter) const;
};

}  // namespace mperl::detail
