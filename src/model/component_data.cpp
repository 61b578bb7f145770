#include "model/component_data.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace mperl::detail {
namespace {

// The tensor of a point mass about the origin.
Mat3d point_tensor(double mass, const Vec3d& at) {
  const Vec3d moment = at * mass;
  const double trace = dot(moment, at);
  return {Vec3d{trace, 0, 0} - moment * at.x, Vec3d{0, trace, 0} - moment * at.y, Vec3d{0, 0, trace} - moment * at.z};
}

std::vector<std::string_view> default_parameters(Kind kind) {
  switch (kind) {
    case Kind::beam:
    case Kind::prismatic:
    case Kind::cable: return {"length"};
    case Kind::flex_beam: return {"length", "bend"};
    case Kind::offset: return {"x", "y", "z", "roll", "pitch", "yaw"};
    case Kind::revolute:
    case Kind::helical: return {"yaw"};
    case Kind::universal: return {"yaw", "pitch"};
    case Kind::spherical: return {"rx", "ry", "rz"};
    case Kind::cylindrical: return {"yaw", "z"};
    case Kind::planar:
    case Kind::omni_base: return {"x", "y", "yaw"};
    case Kind::free: return {"x", "y", "z", "rx", "ry", "rz"};
    case Kind::frame:
    case Kind::joint: break;
  }
  return {};
}

}  // namespace

Error Origin::error(const std::string& cause) const { return text ? text->error(offset, cause) : Error(cause); }

std::string Origin::say(const std::string& message) const {
  return text ? to_string(text->place(offset)) + ": " + message : message;
}

std::string_view kind_name(Kind kind) {
  constexpr std::string_view names[] = {"Beam",      "FlexBeam",  "Offset",    "Frame",    "Revolute",
                                        "Prismatic", "Universal", "Spherical", "Helical",  "Cylindrical",
                                        "Planar",    "Free",      "Cable",     "OmniBase", "Joint"};
  return names[static_cast<int>(kind)];
}

Inertia operator*(const Rigidd& parent_from_body, const Inertia& inertia) {
  const Mat3d& rotation = parent_from_body.rotation;
  return {inertia.mass, parent_from_body * inertia.centre, rotation * inertia.tensor * rotation.transposed()};
}

Inertia operator+(const Inertia& a, const Inertia& b) {
  if (a.mass == 0 || b.mass == 0) return {a.mass + b.mass, a.mass == 0 ? b.centre : a.centre, a.tensor + b.tensor};
  const double mass = a.mass + b.mass;
  const Vec3d centre = mass == 0 ? a.centre : (a.centre * a.mass + b.centre * b.mass) * (1 / mass);
  return {mass, centre,
          a.tensor + b.tensor + point_tensor(a.mass, a.centre - centre) + point_tensor(b.mass, b.centre - centre)};
}

std::string ComponentData::label() const { return scope + (name.empty() ? std::string(kind_name(kind)) : name); }

bool ComponentData::is_joint() const {
  return kind == Kind::cable ||
         (!is_member() && std::ranges::any_of(parameters, [](const auto& parameter) { return !parameter.fixed; }));
}

Inertia ComponentData::inertia() const {
  const auto dimension = [&](int i) {
    return parameters[i].fixed.value_or((parameters[i].low + parameters[i].high) / 2);
  };
  Inertia body{mass, centre.value_or(Vec3d{}), tensor.value_or(Mat3d::zero())};
  if (centre || !is_member()) return body;
  if (kind == Kind::offset) {
    body.centre = {dimension(0), dimension(1), dimension(2)};
  } else {
    body.centre = {dimension(0) / 2, 0, 0};
    if (!tensor) body.tensor = point_tensor(mass / 12, {dimension(0), 0, 0});
  }
  return body;
}

int ComponentData::parameter_index(std::string_view parameter) const {
  std::vector<std::string> names;
  std::vector<int> open;
  for (int i = 0; i < std::ssize(parameters); ++i) {
    if (parameters[i].name == parameter) return i;
    names.push_back(parameters[i].name);
    if (!parameters[i].fixed) open.push_back(i);
  }
  if (!parameter.empty()) throw Error(unknown_name(fmt::format("parameter of {}", label()), parameter, names));
  if (parameters.size() == 1) return 0;
  if (open.size() == 1) return open[0];
  if (names.empty()) throw Error(fmt::format("{} has no parameter", label()));
  throw Error(fmt::format("{} has several parameters; name one of {}", label(), listed(names, "or")));
}

Component make_component(Kind kind, std::string name) {
  auto data = std::make_shared<ComponentData>();
  data->kind = kind;
  data->name = std::move(name);
  for (const std::string_view word : default_parameters(kind)) {
    DeclaredParameter& parameter = data->parameters.emplace_back();
    parameter.name = word;
    parameter.unit = word.size() == 1 || word == "length" || word == "bend" ? Unit::metre : Unit::radian;
    if (word == "bend") {
      parameter.role = Role::sensed;
    } else if (data->is_member()) {
      parameter.role = Role::dimension;
      parameter.fixed = 0;
    }
  }
  if (kind == Kind::prismatic) data->axis = {1, 0, 0};
  if (kind == Kind::cable) data->parameters[0].low = 0;
  return Component(std::move(data));
}

}  // namespace mperl::detail
