#include "viewer/drawing.hpp"

#include <algorithm>
#include <filesystem>

#include "collision/solids.hpp"
#include "numeric/eigen.hpp"

namespace mperl::detail {
namespace {

// Adds nothing for a mesh that is missing, or in a format that cannot be read.
bool draw_shape(Json& shapes, const std::string& name, const LinkFrame& frame, const Shape& shape,
                std::vector<std::string>& meshes) {
  constexpr const char* kinds[] = {"box", "sphere", "cylinder", "capsule", "mesh"};
  Json drawn = {{"name", name},
                {"link", frame.link},
                {"kind", kinds[static_cast<int>(shape.kind)]},
                {"pose", pose_json(frame.offset * from_pose(shape.pose))},
                {"size", point_json(from_eigen(shape.size))}};
  if (shape.colour) drawn["colour"] = *shape.colour;
  if (shape.kind == Shape::Kind::mesh) {
    const std::string format = mesh_format(shape.mesh);
    std::error_code ignored;
    if (format.empty() || !std::filesystem::is_regular_file(shape.mesh, ignored)) return false;
    drawn["kind"] = format;
    drawn["mesh"] = meshes.size();
    meshes.push_back(shape.mesh);
  }
  shapes.push_back(std::move(drawn));
  return true;
}

// The thin rods that stand for parts with nothing to show.
Json rods_of(const Tree& tree, const std::vector<bool>& drawn_links) {
  Tree bare = tree;
  bare.system = deep_copy(tree.system);
  bare.system.data().obstacles.clear();
  for (Part& part : bare.parts) {
    part.component = bare.system.components()[tree.system.data().index_of(part.component)];
    part.component.data().shapes.clear();
  }
  Json rods = Json::array();
  for (const Solid& solid : solids_of(bare).solids) {
    const bool is_cable = solid.role == Solid::Role::cable, is_sketch = solid.role == Solid::Role::sketch;
    const ComponentData& data = tree.parts[tree.part_indices.at(solid.name)].component.data();
    if (!is_cable && (is_sketch || !data.shapes.empty()) && drawn_links[solid.link_a]) continue;
    const bool bends = !is_sketch && data.kind == Kind::flex_beam;
    rods.push_back({{"name", solid.name},
                    {"kind", is_cable                       ? "cable"
                             : bends                        ? "flex"
                             : solid.link_a != solid.link_b ? "slide"
                             : is_sketch                    ? "spoke"
                                                            : "beam"},
                    {"links", {solid.link_a, solid.link_b}},
                    {"ends", {point_json(solid.a), point_json(solid.b)}}});
  }
  for (const Part& part : tree.parts) {
    const Kind kind = part.component.data().kind;
    if (kind != Kind::joint && kind != Kind::helical && kind != Kind::cylindrical) continue;
    rods.push_back({{"name", part.name},
                    {"kind", "slide"},
                    {"links", {part.input.link, part.output.link}},
                    {"ends", {point_json(part.input.offset.position), point_json(part.output.offset.position)}}});
  }
  return rods;
}

}  // namespace

Json point_json(const Vec3d& point) { return {point.x, point.y, point.z}; }

Json pose_json(const Rigidd& pose) {
  std::vector<double> entries;
  for (const Vec3d& column : {pose.rotation.x, pose.rotation.y, pose.rotation.z, pose.position}) {
    entries.insert(entries.end(), {column.x, column.y, column.z});
  }
  return entries;
}

std::string triangle_bytes(const std::string& file) {
  const TriangleMesh mesh = read_mesh(file);
  std::vector<float> numbers{static_cast<float>(mesh.triangles.size())};
  const auto append = [&](const Vec3d& vector) {
    for (int axis = 0; axis < 3; ++axis) numbers.push_back(static_cast<float>(vector[axis]));
  };
  for (const Triangle& triangle : mesh.triangles) std::ranges::for_each(triangle, append);
  std::ranges::for_each(mesh.colours, append);
  return {reinterpret_cast<const char*>(numbers.data()), numbers.size() * sizeof(float)};
}

Json drawing_of(const Model& model, std::vector<std::string>& meshes) {
  const Tree& tree = model.data();
  Json shapes = Json::array(), obstacles = Json::array(), frames = Json::array(), joints = Json::array(),
       parameters = Json::array();
  std::vector<bool> drawn_links(tree.links.size());
  for (const Part& part : tree.parts) {
    frames.push_back({{"name", part.name},
                      {"link", part.output.link},
                      {"inputLink", part.input.link},
                      {"pose", pose_json(part.output.offset)}});
    // Collision shapes stand in where there is nothing else to see.
    const size_t before = shapes.size();
    for (const bool visible : {true, false}) {
      if (shapes.size() > before || part.name != part.component.name()) break;
      for (const Shape& shape : part.component.data().shapes) {
        if (shape.visible == visible && draw_shape(shapes, part.name, part.body(), shape, meshes))
          drawn_links[part.body().link] = true;
      }
    }
  }
  for (const Obstacle& obstacle : tree.system.data().obstacles)
    draw_shape(obstacles, obstacle.name, {}, obstacle.shape, meshes);
  constexpr const char *roles[] = {"passive", "actuated", "sensed", "coupled", "dimension"},
                       *units[] = {"m", "rad", ""};
  for (size_t i = 0; i < tree.parameters.size(); ++i) {
    const Parameter& parameter = tree.parameters[i];
    parameters.push_back({{"name", parameter.name},
                          {"role", roles[static_cast<int>(parameter.role)]},
                          {"unit", units[static_cast<int>(parameter.unit)]},
                          {"low", tree.coordinates[i].low},
                          {"high", tree.coordinates[i].high},
                          {"speed", parameter.speed},
                          {"acceleration", parameter.acceleration},
                          {"effort", parameter.effort}});
  }
  for (int i = 1; i < std::ssize(tree.links); ++i) {
    const Link& link = tree.links[i];
    if (link.part < 0) continue;
    const Part& part = tree.parts[link.part];
    const bool is_base = part.component.data().kind == Kind::omni_base;
    if ((is_base || link.formula >= 0) && i != part.output.link) continue;
    const bool is_own = link.parameter >= 0 && tree.coordinates[link.parameter].part == link.part;
    const auto prominence = [&](int index) {
      return index < 0 ? 0 : tree.parameters[index].role == Role::actuated ? 2 : 1;
    };
    constexpr const char* motions[] = {"hinge", "slide", "ball"};
    joints.push_back({{"link", i},
                      {"kind", is_base ? "base" : motions[static_cast<int>(link.motion)]},
                      {"parameter", is_own ? link.parameter : std::ranges::max(part.parameters, {}, prominence)}});
  }
  for (const Span& span : tree.spans) {
    if (!span.is_cable() || span.parameter < 0) continue;
    joints.push_back(
        {{"link", span.link_a}, {"kind", "winch"}, {"parameter", span.parameter}, {"at", point_json(span.point_a)}});
  }
  Json anchors = Json::array();
  for (const Anchor& anchor : standing_anchors(tree.system.data())) anchors.push_back(point_json(anchor.pose.position));
  return {{"name", tree.system.data().name},
          {"size", tree.size},
          {"mobility", model.mobility().freedoms},
          {"loops", model.mobility().loops},
          {"shapes", shapes},
          {"obstacles", obstacles},
          {"rods", rods_of(tree, drawn_links)},
          {"joints", joints},
          {"frames", frames},
          {"anchors", anchors},
          {"parameters", parameters}};
}

}  // namespace mperl::detail
