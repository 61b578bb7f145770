#include <fmt/core.h>

#include <algorithm>
#include <mperl/component.hpp>

#include "model/system_data.hpp"
#include "numeric/eigen.hpp"
#include "numeric/rotation.hpp"
#include "support/constants.hpp"

namespace mperl {
namespace {

using detail::ComponentData;
using detail::Kind;
using detail::make_component;
using detail::require_finite;

void require_kind(const ComponentData& data, std::initializer_list<Kind> kinds, std::string_view setting) {
  if (std::ranges::find(kinds, data.kind) != kinds.end()) return;
  throw Error(fmt::format("a {} takes no {}", kind_name(data.kind), setting));
}

void require_joint(const ComponentData& data, std::string_view setting) {
  if (!data.is_joint()) throw Error(fmt::format("{} is rigid, and only a joint can be {}", data.label(), setting));
}

bool is_ball_entry(const ComponentData& data, int index) {
  return data.kind == Kind::spherical || (data.kind == Kind::free && index >= 3);
}

void set_role(ComponentData& data, const std::vector<std::string>& names, Role role, std::string_view word) {
  if (data.kind == Kind::flex_beam && role == Role::sensed) return;
  require_joint(data, word);
  if (names.empty()) {
    for (detail::DeclaredParameter& parameter : data.parameters) {
      if (!parameter.is_output) parameter.role = role;
    }
  }
  for (const std::string& name : names) data.parameters[data.parameter_index(name)].role = role;
}

void set_rating(ComponentData& data, double Parameter::*rating, double limit, std::string_view word) {
  require_joint(data, fmt::format("given a limit of {}", word));
  if (!(limit > 0)) throw Error(fmt::format("the limit of {} must be above zero, not {}", word, limit));
  for (detail::DeclaredParameter& parameter : data.parameters) {
    if (!parameter.is_output) parameter.*rating = limit;
  }
}

double require_not_negative(double value, std::string_view what) {
  if (require_finite(value, what) < 0) throw Error(fmt::format("{} must not be negative, but is {}", what, value));
  return value;
}

detail::Vec3d finite_vector(const Eigen::Vector3d& vector, std::string_view what) {
  const detail::Vec3d plain = detail::from_eigen(vector);
  require_finite(norm(plain), what);
  return plain;
}

}  // namespace

void detail::require_valid_shape(const Shape& shape, const std::string& what) {
  checked(shape.pose, "the pose of " + what);
  finite_vector(shape.size, "the size of " + what);
  if (shape.kind != Shape::Kind::mesh) require_not_negative(shape.size.minCoeff(), "the size of " + what);
  for (const double channel : shape.colour.value_or(std::array<double, 4>{})) require_finite(channel, "a colour");
}

std::string Component::name() const { return data_->name.empty() ? "" : data_->scope + data_->name; }

Component Component::named(std::string name) const {
  data_->name = std::move(name);
  data_->scope.clear();
  return *this;
}

Component Component::limits(double low, double high) const { return limits("", low, high); }

Component Component::limits(std::string_view parameter, double low, double high) const {
  const int index = data_->parameter_index(parameter);
  detail::DeclaredParameter& declared = data_->parameters[index];
  if (is_ball_entry(*data_, index)) throw Error("a ball joint has no bounds on its own axes; give it a cone");
  if (data_->kind == Kind::flex_beam && index == 0) throw Error("the length of a FlexBeam cannot be left open");
  if (!(low <= high) || low == unbounded || high == -unbounded) {
    throw Error(
        fmt::format("the bounds of {} must be numbers, the lower first, not ({}, {})", declared.name, low, high));
  }
  if (declared.role == Role::dimension) require_finite(high - low, "the range of an open dimension");
  if (data_->kind == Kind::cable) require_not_negative(low, "the least length of a Cable");
  declared.low = low;
  declared.high = high;
  declared.fixed.reset();
  return *this;
}

Component Component::fix(std::string_view parameter, double value) const {
  const int index = data_->parameter_index(parameter);
  if (is_ball_entry(*data_, index)) throw Error("one axis of a ball joint cannot be fixed; use a Universal");
  const bool is_span = index == 0 && (data_->kind == Kind::flex_beam || data_->kind == Kind::cable);
  if (is_span && !(value > 0))
    throw Error(fmt::format("the length of a {} must be above zero", kind_name(data_->kind)));
  data_->parameters[index].fixed = require_finite(value, data_->parameters[index].name);
  return *this;
}

Component Component::actuated(const std::vector<std::string>& parameters) const {
  set_role(*data_, parameters, Role::actuated, "actuated");
  return *this;
}

Component Component::sensed(const std::vector<std::string>& parameters) const {
  set_role(*data_, parameters, Role::sensed, "sensed");
  return *this;
}

Component Component::passive(const std::vector<std::string>& parameters) const {
  set_role(*data_, parameters, Role::passive, "passive");
  return *this;
}

Component Component::axis(const Eigen::Vector3d& direction) const {
  require_kind(*data_, {Kind::revolute, Kind::prismatic, Kind::helical, Kind::cylindrical}, "axis");
  const detail::Vec3d plain = finite_vector(direction, "an axis");
  if (norm(plain) < detail::rounding_error) throw Error("an axis must not be zero");
  data_->axis = {plain.x / norm(plain), plain.y / norm(plain), plain.z / norm(plain)};
  return *this;
}

Component Component::cone(double angle) const {
  require_kind(*data_, {Kind::spherical, Kind::free}, "cone");
  if (!(angle > 0 && angle <= pi)) throw Error(fmt::format("a cone must be above 0 and at most pi, not {}", angle));
  data_->cone = angle;
  return *this;
}

Component Component::tension(double low, double high) const {
  require_kind(*data_, {Kind::cable}, "tension");
  if (!(require_not_negative(low, "the least tension") <= high)) throw Error("the lower tension must come first");
  data_->least_tension = low;
  data_->most_tension = high;
  return *this;
}

Component Component::pulley(double radius) const {
  require_kind(*data_, {Kind::cable}, "pulley");
  data_->pulley = require_not_negative(radius, "a pulley's radius");
  return *this;
}

Component Component::speed(double limit) const {
  set_rating(*data_, &Parameter::speed, limit, "speed");
  return *this;
}

Component Component::acceleration(double limit) const {
  set_rating(*data_, &Parameter::acceleration, limit, "acceleration");
  return *this;
}

Component Component::effort(double limit) const {
  set_rating(*data_, &Parameter::effort, limit, "effort");
  return *this;
}

Component Component::mass(double kilograms) const {
  data_->mass = require_not_negative(kilograms, "a mass");
  return *this;
}

Component Component::centre(const Eigen::Vector3d& point) const {
  data_->centre = finite_vector(point, "a centre of mass");
  return *this;
}

Component Component::inertia(const Eigen::Matrix3d& tensor) const {
  const detail::Mat3d plain = detail::from_eigen(tensor), mirrored = plain.transposed();
  const double size = require_finite(norm(plain.x) + norm(plain.y) + norm(plain.z), "an inertia");
  if (norm(plain.x - mirrored.x) + norm(plain.y - mirrored.y) > detail::default_tolerance * size)
    throw Error("an inertia must be symmetric");
  data_->tensor = plain;
  return *this;
}

Component Component::shape(const Shape& solid) const {
  detail::require_valid_shape(solid, "a shape");
  data_->shapes.push_back(solid);
  return *this;
}

System Component::at(const Pose& output_from_frame) const {
  System system(*this);
  system.data().entry = system.data().exit =
      detail::Port{*this, detail::checked(output_from_frame, "the pose of at()")};
  return system;
}

Beam::Beam(std::string name, double length) : Component(make_component(Kind::beam, std::move(name))) {
  fix("length", length);
}

FlexBeam::FlexBeam(std::string name, double length) : Component(make_component(Kind::flex_beam, std::move(name))) {
  fix("length", length);
}

Offset::Offset(std::string name, const Pose& pose) : Component(make_component(Kind::offset, std::move(name))) {
  const detail::Rigidd rigid = detail::checked(pose, "the pose of an Offset");
  const detail::Vec3d angles = angles_of(rigid.rotation);
  for (int i = 0; i < 6; ++i) data().parameters[i].fixed = i < 3 ? rigid.position[i] : angles[i - 3];
}

Helical::Helical(std::string name, double lead) : Component(make_component(Kind::helical, std::move(name))) {
  data().lead = require_finite(lead, "a lead");
}

Frame::Frame(std::string name) : Component(make_component(Kind::frame, std::move(name))) {}
Revolute::Revolute(std::string name) : Component(make_component(Kind::revolute, std::move(name))) {}
Prismatic::Prismatic(std::string name) : Component(make_component(Kind::prismatic, std::move(name))) {}
Universal::Universal(std::string name) : Component(make_component(Kind::universal, std::move(name))) {}
Spherical::Spherical(std::string name) : Component(make_component(Kind::spherical, std::move(name))) {}
Cylindrical::Cylindrical(std::string name) : Component(make_component(Kind::cylindrical, std::move(name))) {}
Planar::Planar(std::string name) : Component(make_component(Kind::planar, std::move(name))) {}
Free::Free(std::string name) : Component(make_component(Kind::free, std::move(name))) {}
Cable::Cable(std::string name) : Component(make_component(Kind::cable, std::move(name))) {}
OmniBase::OmniBase(std::string name) : Component(make_component(Kind::omni_base, std::move(name))) {}

}  // namespace mperl
