#include "collision/solids.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <utility>

#include "model/parts.hpp"
#include "numeric/eigen.hpp"
#include "support/constants.hpp"

namespace mperl::detail {
namespace {

constexpr double rod_thickness = 0.01, cable_thickness = 0.0005;  // Radii, as fractions of the robot's size.

/// Puts a capsule round a box, along its longest side.
void enclose_box(Solid& solid, const Vec3d& low, const Vec3d& high) {
  Vec3d half = (high - low) * 0.5, along;
  const int longest = half.x >= std::max(half.y, half.z) ? 0 : half.y >= half.z ? 1 : 2;
  std::swap(along[longest], half[longest]);
  solid.a = (low + high) * 0.5 - along;
  solid.b = (low + high) * 0.5 + along;
  solid.radius = norm(half);
}

/// A mesh at one scale, which many solids may share.
struct ScaledMesh {
  std::shared_ptr<const Geometry> geometry;
  Vec3d low, high;
  size_t triangle_count = 0;
};

ScaledMesh scaled_mesh(const Shape& shape) {
  std::vector<Triangle> triangles = read_mesh(shape.mesh).triangles;
  for (Triangle& triangle : triangles) {
    for (Vec3d& corner : triangle)
      corner = {corner.x * shape.size[0], corner.y * shape.size[1], corner.z * shape.size[2]};
  }
  const auto [low, high] = bounds_of(triangles);
  if (!(norm(high) + norm(low) < farthest_point)) throw Error("this mesh is over the limit of 1e12 m", {shape.mesh});
  const size_t count = triangles.size();
  return {mesh_geometry(std::move(triangles)), low, high, count};
}

class SolidCollector {
 public:
  explicit SolidCollector(const Tree& tree)
      : tree_(tree), shaped_links_(tree.links.size()), whole_links_(tree.links.size()) {}

  RobotSolids collect() {
    std::unordered_map<const ComponentData*, const Part*> first_parts;
    std::vector<const Part*> bare;
    for (const Part& part : tree_.parts) {
      if (first_parts.emplace(&part.component.data(), &part).second && !add_given_shapes(part)) bare.push_back(&part);
    }
    for (const Part* part : bare) add_default_shape(*part);
    for (const Connection& connection : tree_.system.data().connections()) {
      for (const Port& port : {connection.from, connection.to}) {
        const auto found = first_parts.find(&port.component.data());
        if (!port.at || found == first_parts.end()) continue;
        const LinkFrame& hub = found->second->output;
        add_rod(*found->second, Solid::Role::sketch, hub, {hub.link, hub.offset * *port.at});
      }
    }
    // An obstacle is there to be avoided, so one that cannot be read is an error.
    for (const Obstacle& obstacle : tree_.system.data().obstacles) {
      add_shape({obstacle.name, Solid::Role::obstacle}, {}, obstacle.shape);
    }
    note_unshaped_bodies();
    std::vector<std::string> left_out = describe_omissions();
    return {std::move(solids_), std::move(left_out)};
  }

 private:
  void add(Solid solid) {
    if (solids_.size() == max_solids) throw Error(fmt::format("collisions are limited to {} shapes", max_solids));
    solids_.push_back(std::move(solid));
  }

  void leave_out(const Part& part, const std::string& cause) {
    std::vector<std::string>& names = omissions_[cause];
    if (names.empty() || names.back() != part.name) names.push_back(part.name);
  }

  [[nodiscard]] std::vector<std::string> describe_omissions() const {
    std::vector<std::string> left_out;
    for (const auto& [cause, names] : omissions_) {
      std::vector<std::string> rods;
      std::ranges::copy_if(names, std::back_inserter(rods), [&](const std::string& name) {
        return std::ranges::any_of(solids_, [&](const Solid& solid) { return solid.is_default && solid.name == name; });
      });
      left_out.push_back(fmt::format("shapes of {}: {}", listed(names), cause));
      if (!rods.empty()) left_out.back() += "; a thin rod is checked in place of " + listed(rods);
    }
    return left_out;
  }

  const ScaledMesh& mesh_of(const Shape& shape) {
    const std::tuple key(shape.mesh, shape.size[0], shape.size[1], shape.size[2]);
    const auto known = meshes_.find(key);
    return known != meshes_.end() ? known->second : meshes_.emplace(key, scaled_mesh(shape)).first->second;
  }

  /// Empty if it can be read. A damaged STL file throws, with the place of its fault.
  std::string why_unreadable(const Shape& mesh) {
    const std::string format = mesh_format(mesh.mesh);
    std::error_code ignored;
    if (!std::filesystem::exists(mesh.mesh, ignored)) return "the mesh file is missing";
    if (format.empty()) return "the mesh is not an STL, OBJ or DAE file";
    try {
      mesh_of(mesh);
      return "";
    } catch (const Error& error) {
      if (format == "stl") throw;
      return error.what();
    }
  }

  void add_shape(Solid solid, const LinkFrame& frame, const Shape& shape) {
    solid.link_a = solid.link_b = frame.link;
    solid.radius = shape.size[0];
    if (shape.kind == Shape::Kind::mesh) {
      const ScaledMesh& mesh = mesh_of(shape);
      if ((triangle_count_ += mesh.triangle_count) > max_triangles) {
        throw Error(fmt::format("collisions are limited to {} triangles in all; use simpler meshes", max_triangles),
                    {shape.mesh});
      }
      solid.geometry = mesh.geometry;
      enclose_box(solid, mesh.low, mesh.high);
    } else if (shape.kind == Shape::Kind::box) {
      enclose_box(solid, from_eigen(shape.size) * -0.5, from_eigen(shape.size) * 0.5);
    } else if (shape.kind != Shape::Kind::sphere) {
      solid.a.z = -(solid.b.z = shape.size[1] / 2);
    }
    if (shape.kind == Shape::Kind::box || shape.kind == Shape::Kind::cylinder)
      solid.geometry = primitive_geometry(shape);
    solid.pose = frame.offset * from_pose(shape.pose);
    solid.a = solid.pose * solid.a;
    solid.b = solid.pose * solid.b;
    add(std::move(solid));
  }

  bool add_given_shapes(const Part& part) {
    const ComponentData& data = part.component.data();
    const size_t before = solids_.size();
    if (!data.unread_shape.empty()) leave_out(part, data.unread_shape);
    for (const Shape& shape : data.shapes) {
      if (!shape.collides) continue;
      if (const std::string cause = shape.kind == Shape::Kind::mesh ? why_unreadable(shape) : ""; !cause.empty()) {
        leave_out(part, cause);
        continue;
      }
      add_shape({.name = part.name, .owner = &data}, part.body(), shape);
      shaped_links_[part.body().link] = true;
      if (is_whole_body(data)) whole_links_[part.body().link] = true;
    }
    return solids_.size() > before;
  }

  // A body that can be seen looks as if it were checked.
  void note_unshaped_bodies() {
    std::vector<bool> has_solid(tree_.links.size());
    for (const Solid& solid : solids_) {
      if (solid.role == Solid::Role::part) has_solid[solid.link_a] = has_solid[solid.link_b] = true;
    }
    for (const Part& part : tree_.parts) {
      const ComponentData& data = part.component.data();
      if (!has_solid[part.body().link] && !data.shapes.empty() && data.unread_shape.empty() &&
          std::ranges::none_of(data.shapes, &Shape::collides)) {
        leave_out(part, "they are only visual, and the body has none for collisions");
      }
    }
  }

  void add_default_shape(const Part& part) {
    const Kind kind = part.component.data().kind;
    const auto span = std::ranges::find_if(tree_.spans, [&](const Span& other) {
      return other.is_cable() ? &tree_.parts[other.part] == &part : other.carries(part.output.link);
    });
    if (kind == Kind::cable && span != tree_.spans.end()) {
      add({part.name,
           Solid::Role::cable,
           span->link_a,
           span->link_b,
           span->point_a,
           span->point_b,
           cable_thickness * tree_.size,
           {},
           {},
           &part.component.data(),
           true});
    } else if (kind == Kind::beam || kind == Kind::flex_beam) {
      add_rod(part, Solid::Role::part, part.input, part.output);
    } else if (kind == Kind::prismatic || kind == Kind::offset) {
      add_rod(part, span != tree_.spans.end() ? Solid::Role::part : Solid::Role::sketch, part.input, part.output);
    }
  }

  void add_rod(const Part& part, Solid::Role role, const LinkFrame& from, const LinkFrame& to) {
    if (whole_links_[from.link] || whole_links_[to.link]) return;
    if (role == Solid::Role::sketch && (shaped_links_[from.link] || shaped_links_[to.link])) return;
    const double length = from.link == to.link ? norm(to.offset.position - from.offset.position) : tree_.size;
    if (length == 0) return;
    add({part.name,
         role,
         from.link,
         to.link,
         from.offset.position,
         to.offset.position,
         std::min(rod_thickness * tree_.size, length / 20),
         {},
         {},
         &part.component.data(),
         true});
  }

  const Tree& tree_;
  std::vector<bool> shaped_links_;
  std::vector<bool> whole_links_;  // Their shapes are the whole body, so they need no default ones.
  std::vector<Solid> solids_;
  std::map<std::tuple<std::string, double, double, double>, ScaledMesh> meshes_;
  size_t triangle_count_ = 0;
  std::map<std::string, std::vector<std::string>> omissions_;  // Names of components, by cause.
};

}  // namespace

RobotSolids solids_of(const Tree& tree) { return SolidCollector(tree).collect(); }

}  // namespace mperl::detail
