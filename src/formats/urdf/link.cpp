#include "formats/urdf/link.hpp"

#include <fmt/core.h>

#include "model/component_data.hpp"
#include "numeric/eigen.hpp"
#include "numeric/rotation.hpp"
#include "support/log.hpp"
#include "support/mesh_address.hpp"

namespace mperl::detail {

Rigidd urdf_origin(const XmlFile& file, pugi::xml_node node) {
  const pugi::xml_node origin = node.child("origin");
  Rigidd pose{{}, file.vector(origin, "xyz", {})};
  if (const auto quaternion = file.numbers(origin, "quat_xyzw", 4)) {
    const Vec3d axis{(*quaternion)[0], (*quaternion)[1], (*quaternion)[2]};
    const double w = (*quaternion)[3], length2 = dot(axis, axis) + w * w;
    if (!std::isnormal(length2)) throw file.error(origin, "quat_xyzw must be a unit quaternion");
    pose.rotation = skew_polynomial(axis, 2 * w / length2, 2 / length2);
  } else {
    const Vec3d angles = file.vector(origin, "rpy", {});
    pose.rotation = rotation_of_angles(angles.x, angles.y, angles.z);
  }
  return pose;
}

UrdfLinkReader::UrdfLinkReader(const XmlFile& file) : file_(file) {
  for (const pugi::xml_node material : file.root().children("material")) {
    count(material);
    if (material.child("color")) materials_[material.attribute("name").value()] = material;
  }
}

void UrdfLinkReader::count(pugi::xml_node element) {
  constexpr int max_elements = 100'000, max_meshes = 20'000;
  if (++elements_ <= max_elements && meshes_.size() <= max_meshes) return;
  throw file_.error(element, fmt::format("a URDF is limited to {} shapes and materials, and {} mesh files",
                                         max_elements, max_meshes));
}

void UrdfLinkReader::warn(pugi::xml_node element, const std::string& message) {
  constexpr int most_shown = 50;
  if (++warnings_ <= most_shown) log_warning(file_.origin(element).say(message));
  if (warnings_ == most_shown + 1)
    log_warning(file_.origin(element).say("more shapes, colours or masses are left out"));
}

std::optional<std::array<double, 4>> UrdfLinkReader::colour_of(pugi::xml_node material) {
  if (!material) return std::nullopt;
  const std::string name = material.attribute("name").value();
  // One with a colour of its own also defines its name for the shapes that follow.
  if (material.child("color")) materials_[name] = material;
  const auto defined = materials_.find(name);
  if (defined == materials_.end()) return std::nullopt;
  file_.use(material, "name");
  file_.use(defined->second, "name");
  try {
    if (const auto rgba = file_.numbers(defined->second.child("color"), "rgba", 4))
      return std::array{(*rgba)[0], (*rgba)[1], (*rgba)[2], (*rgba)[3]};
  } catch (const Error& error) {
    warn(defined->second, "a colour is left out: " + error.cause());
    materials_.erase(defined);
  }
  return std::nullopt;
}

Shape UrdfLinkReader::shape_of(pugi::xml_node element) {
  const pugi::xml_node solid =
      element.child("geometry").find_child([](pugi::xml_node node) { return node.type() == pugi::node_element; });
  const std::string_view kind = solid.name();
  Shape shape;
  shape.pose = to_pose(urdf_origin(file_, element));
  shape.visible = std::string_view(element.name()) == "visual";
  shape.collides = !shape.visible;
  const auto require = [&](const char* attribute) { (void)file_.word(solid, attribute); };
  if (kind == "box") {
    require("size");
    shape.size = to_eigen(file_.vector(solid, "size", {}));
  } else if (kind == "mesh") {
    shape.kind = Shape::Kind::mesh;
    shape.size = to_eigen(file_.vector(solid, "scale", {1, 1, 1}));
    const auto [mesh, is_new] = meshes_.try_emplace(file_.word(solid, "filename"));
    if (is_new) mesh->second = resolve_mesh(mesh->first, file_.name());
    shape.mesh = mesh->second;
  } else if (kind == "sphere" || kind == "cylinder" || kind == "capsule") {
    shape.kind = kind == "sphere"     ? Shape::Kind::sphere
                 : kind == "cylinder" ? Shape::Kind::cylinder
                                      : Shape::Kind::capsule;
    require("radius");
    if (kind != "sphere") require("length");
    shape.size = {file_.number(solid, "radius", 0), kind == "sphere" ? 0 : file_.number(solid, "length", 0), 0};
  } else {
    throw Error("its <geometry> has no box, sphere, cylinder, capsule or mesh");
  }
  if (kind != "mesh" && shape.size.minCoeff() < 0) throw Error("its size is negative");
  shape.colour = colour_of(element.child("material"));
  return shape;
}

// A second solid, a misspelt <collision> or a macro may each hold a shape that was meant to collide.
bool UrdfLinkReader::has_unread_solid(pugi::xml_node link) const {
  const auto is_unread = [&](pugi::xml_node node) { return node.type() == pugi::node_element && !file_.is_used(node); };
  for (const pugi::xml_node element : link.children()) {
    const std::string_view name = element.name();
    const pugi::xml_node geometry = element.child("geometry");
    if (name == "collision" && file_.is_used(geometry)) {
      if (geometry.next_sibling("geometry") || geometry.find_child(is_unread)) return true;
    } else if (name != "collision" && name != "visual" && (geometry || name.starts_with("xacro:"))) {
      return true;
    }
  }
  return false;
}

Component UrdfLinkReader::read(pugi::xml_node link) {
  Component frame = Frame(file_.word(link, "name"));
  ComponentData& data = frame.data();
  data.origin = file_.origin(link);
  // Whether the numbers are physical is for dynamics to say: kinematics works with any.
  if (const pugi::xml_node inertial = link.child("inertial")) {
    if (!inertial.child("mass").attribute("value"))
      warn(inertial, fmt::format("the <inertial> of {} has no <mass value=…>, so its mass is zero", data.name));
    const auto entry = [&](const char* name) { return file_.number(inertial.child("inertia"), name, 0); };
    const double xy = entry("ixy"), xz = entry("ixz"), yz = entry("iyz");
    const Inertia inertia = urdf_origin(file_, inertial) *
                            Inertia{file_.number(inertial.child("mass"), "value", 0),
                                    {},
                                    {{entry("ixx"), xy, xz}, {xy, entry("iyy"), yz}, {xz, yz, entry("izz")}}};
    data.mass = inertia.mass;
    data.centre = inertia.centre;
    data.tensor = inertia.tensor;
  }
  for (const char* purpose : {"visual", "collision"}) {
    for (const pugi::xml_node element : link.children(purpose)) {
      count(element);
      try {
        data.shapes.push_back(shape_of(element));
      } catch (const Error& error) {
        warn(element, fmt::format("a shape of {} is left out: {}", data.name, error.cause()));
        if (std::string_view(purpose) == "collision") data.unread_shape = error.cause();
      }
    }
  }
  if (has_unread_solid(link)) data.unread_shape = "the file has elements for it that were ignored";
  return frame;
}

}  // namespace mperl::detail
