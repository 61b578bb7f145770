#include "collision/solids.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <utility>

#include "model/parts.hpp"
#include "numeric/disjoint_sets.hpp"
#include "numeric/eigen.hpp"
#include "support/log.hpp"

namespace mperl::detail {
namespace {

constexpr size_t max_triangles = 2'000'000;
constexpr double rod_thickness = 0.01, cable_thickness = 0.0005;  // Radii, as shares of the robot's size.

/// Puts a capsule round a box, along its longest side.
void enclose_box(Solid& solid, const Vec3d& low, const Vec3d& high) {
  Vec3d half = (high - low) * 0.5, along;
  const int longest = half.x >= std::max(half.y, half.z) ? 0 : half.y >= half.z ? 1 : 2;
  std::swap(along[longest], half[longest]);
  solid.a = (low + high) * 0.5 - along;
  solid.b = (low + high) * 0.5 + along;
  solid.radius = norm(half);
}

/// Scales the triangles, and gives the solid a capsule round them.
void fit_mesh(Solid& solid, const Shape& shape, std::vector<Triangle>& triangles) {
  Vec3d low{unbounded, unbounded, unbounded}, high = -low;
  for (Triangle& triangle : triangles) {
    for (Vec3d& corner : triangle) {
      for (int axis = 0; axis < 3; ++axis) {
        corner[axis] *= shape.size[axis];
        low[axis] = std::min(low[axis], corner[axis]);
        high[axis] = std::max(high[axis], corner[axis]);
      }
    }
  }
  if (!(norm(high) + norm(low) < 1e12)) throw Error("this mesh is over the limit of 1e12 m", {shape.mesh});
  enclose_box(solid, low, high);
}

Solid shaped_solid(const std::string& name, Solid::Role role, const LinkFrame& frame, const Shape& shape,
                   std::vector<Triangle>& triangles) {
  Solid solid{name, role, frame.link, frame.link, {}, {}, shape.size[0]};
  if (shape.kind == Shape::Kind::mesh) {
    fit_mesh(solid, shape, triangles);
  } else if (shape.kind == Shape::Kind::box) {
    enclose_box(solid, from_eigen(shape.size) * -0.5, from_eigen(shape.size) * 0.5);
  } else if (shape.kind != Shape::Kind::sphere) {
    solid.a.z = -(solid.b.z = shape.size[1] / 2);
  }
  if (shape.kind == Shape::Kind::box || shape.kind == Shape::Kind::cylinder) solid.geometry = primitive_geometry(shape);
  solid.pose = frame.offset * from_pose(shape.pose);
  solid.a = solid.pose * solid.a;
  solid.b = solid.pose * solid.b;
  return solid;
}

bool is_readable_mesh(const std::string& file) {
  std::error_code ignored;
  return lower_case(file).ends_with(".stl") && std::filesystem::exists(file, ignored);
}

class SolidCollector {
 public:
  explicit SolidCollector(const Tree& tree)
      : tree_(tree), shaped_links_(tree.links.size()), printed_links_(tree.links.size()) {}

  std::vector<Solid> collect() {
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
        add_rod(found->second->name, Solid::Role::sketch, hub, {hub.link, hub.offset * *port.at});
      }
    }
    // An obstacle is there to be avoided, so one that cannot be read is an error.
    for (const Obstacle& obstacle : tree_.system.data().obstacles) {
      add_shape(obstacle.name, Solid::Role::obstacle, {}, obstacle.shape);
    }
    if (!unread_.empty()) {
      log_warning(fmt::format("collisions leave out the meshes of {}: they are missing, or not STL", listed(unread_)));
    }
    // Last, since it is slow, and a refusal should be quick.
    for (auto& [index, triangles] : meshes_) solids_[index].geometry = mesh_geometry(std::exchange(triangles, {}));
    return std::move(solids_);
  }

 private:
  void add(Solid solid) {
    if (solids_.size() == max_solids) throw Error(fmt::format("collisions are limited to {} shapes", max_solids));
    solids_.push_back(std::move(solid));
  }

  void add_shape(const std::string& name, Solid::Role role, const LinkFrame& frame, const Shape& shape) {
    std::vector<Triangle> triangles = shape.kind == Shape::Kind::mesh ? read_stl(shape.mesh) : std::vector<Triangle>();
    if ((triangle_count_ += triangles.size()) > max_triangles) {
      throw Error(fmt::format("collisions are limited to {} triangles in all; use simpler meshes", max_triangles),
                  {shape.mesh});
    }
    add(shaped_solid(name, role, frame, shape, triangles));
    if (!triangles.empty()) meshes_.emplace_back(solids_.size() - 1, std::move(triangles));
  }

  bool add_given_shapes(const Part& part) {
    const size_t before = solids_.size();
    for (const Shape& shape : part.component.data().shapes) {
      if (!shape.collides) continue;
      if (shape.kind == Shape::Kind::mesh && !is_readable_mesh(shape.mesh)) {
        if (unread_.empty() || unread_.back() != part.name) unread_.push_back(part.name);
        continue;
      }
      add_shape(part.name, Solid::Role::part, part.body(), shape);
      shaped_links_[part.body().link] = true;
      if (holds_parts(part.component.data())) printed_links_[part.body().link] = true;
    }
    return solids_.size() > before;
  }

  void add_default_shape(const Part& part) {
    const Kind kind = part.component.data().kind;
    const auto span = std::ranges::find_if(tree_.spans, [&](const Span& other) {
      return other.is_cable() ? &tree_.parts[other.part] == &part : other.carries(part.output.link);
    });
    if (kind == Kind::cable && span != tree_.spans.end()) {
      add({part.name, Solid::Role::cable, span->link_a, span->link_b, span->point_a, span->point_b,
           cable_thickness * tree_.size});
    } else if (kind == Kind::beam || kind == Kind::flex_beam) {
      add_rod(part.name, Solid::Role::part, part.input, part.output);
    } else if (kind == Kind::prismatic || kind == Kind::offset) {
      add_rod(part.name, span != tree_.spans.end() ? Solid::Role::part : Solid::Role::sketch, part.input, part.output);
    }
  }

  void add_rod(const std::string& name, Solid::Role role, const LinkFrame& from, const LinkFrame& to) {
    if (printed_links_[from.link] || printed_links_[to.link]) return;
    if (role == Solid::Role::sketch && (shaped_links_[from.link] || shaped_links_[to.link])) return;
    const double length = from.link == to.link ? norm(to.offset.position - from.offset.position) : tree_.size;
    if (length == 0) return;
    add({name, role, from.link, to.link, from.offset.position, to.offset.position,
         std::min(rod_thickness * tree_.size, length / 20)});
  }

  const Tree& tree_;
  std::vector<bool> shaped_links_;
  std::vector<bool> printed_links_;  // Their shapes are the whole body, so they need no default ones.
  std::vector<Solid> solids_;
  std::vector<std::pair<size_t, std::vector<Triangle>>> meshes_;  // With the index of each one's solid.
  size_t triangle_count_ = 0;
  std::vector<std::string> unread_;
};

/// Rigid bodies and the joints between them. A body with no solid is the inside of a joint, such as a universal's
/// cross.
class BodyGraph {
 public:
  BodyGraph(const Tree& tree, const std::vector<Solid>& solids)
      : bodies_(static_cast<int>(tree.links.size())), neighbours_(tree.links.size()), solid_(tree.links.size()) {
    for (const Closure& closure : tree.closures) bodies_.unite(closure.a.link, closure.b.link);
    for (int link = 1; link < std::ssize(tree.links); ++link) {
      if (tree.links[link].part < 0) continue;
      neighbours_[body(link)].push_back(body(tree.links[link].parent));
      neighbours_[body(tree.links[link].parent)].push_back(body(link));
    }
    solid_[body(0)] = true;
    for (const Solid& solid : solids) solid_[body(solid.link_a)] = solid_[body(solid.link_b)] = true;
  }

  int body(int link) { return bodies_.find(link); }

  /// The solid's own bodies, and those that share a joint with them.
  std::set<int> next_to(const Solid& solid) {
    std::set<int> found{body(solid.link_a), body(solid.link_b)};
    for (std::vector<int> open(found.begin(), found.end()); !open.empty();) {
      const int from = open.back();
      open.pop_back();
      for (const int to : neighbours_[from]) {
        if (found.insert(to).second && !solid_[to]) open.push_back(to);
      }
    }
    return found;
  }

 private:
  DisjointSets bodies_;
  std::vector<std::vector<int>> neighbours_;
  std::vector<bool> solid_;
};

}  // namespace

std::vector<Solid> solids_of(const Tree& tree) { return SolidCollector(tree).collect(); }

std::vector<std::pair<int, int>> pairs_to_check(const Tree& tree, const std::vector<Solid>& solids) {
  using enum Solid::Role;
  BodyGraph graph(tree, solids);
  std::vector<std::pair<int, int>> pairs;
  for (int i = 0; i < std::ssize(solids); ++i) {
    const Solid& one = solids[i];
    const std::set<int> own{graph.body(one.link_a), graph.body(one.link_b)}, near = graph.next_to(one);
    for (int j = i + 1; j < std::ssize(solids); ++j) {
      const Solid& other = solids[j];
      const std::set<int>& exempt = one.role == cable || other.role == cable ? own : near;
      const bool apart = !exempt.contains(graph.body(other.link_a)) && !exempt.contains(graph.body(other.link_b));
      const bool checked = other.role == obstacle ? own != std::set{graph.body(0)}
                                                  : one.role != sketch && other.role != sketch &&
                                                        (apart || (one.role == cable && other.role == cable));
      if (checked) pairs.emplace_back(i, j);
    }
  }
  return pairs;
}

}  // namespace mperl::detail
