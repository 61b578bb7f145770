#include "collision/shells.hpp"

#include <algorithm>
#include <cstdint>
#include <map>
#include <unordered_map>

#include "numeric/disjoint_sets.hpp"

namespace mperl::detail {
namespace {

// Corners nearer than this fraction of the mesh's extent are one: far above the rounding of single precision.
constexpr double weld_tolerance = 1e-5;
// The most area of holes, over the area of a closed shell. A cube may lack a triangle, but an open box is a surface.
constexpr double largest_hole_ratio = 0.1;
// A closed shell with less volume, over its area to the power 1.5, is one surface with both windings.
constexpr double least_volume_ratio = 1e-6;
// Two triangles on one edge lie back to back if the cosine between their normals is below this.
constexpr double folded_cosine = -0.999;

struct MeshEdge {
  int low, high;  // Its vertices.
  int direction;  // 1 if its triangle goes from low to high, else -1.
  int triangle = 0;
};

/// Three vertex numbers for each triangle.
std::vector<int> welded_corners(const std::vector<Triangle>& triangles, std::vector<Vec3d>& vertices) {
  const auto [origin, high] = bounds_of(triangles);
  const double cell = std::max(weld_tolerance * norm(high - origin), std::numeric_limits<double>::min());
  std::unordered_map<std::int64_t, int> numbers(triangles.size());
  std::vector<int> corners;
  for (const Triangle& triangle : triangles) {
    for (const Vec3d& corner : triangle) {
      std::int64_t key = 0;
      for (int axis = 0; axis < 3; ++axis) key = key * (1 << 20) + std::llround((corner[axis] - origin[axis]) / cell);
      const auto [entry, is_new] = numbers.try_emplace(key, static_cast<int>(vertices.size()));
      if (is_new) vertices.push_back(corner);
      corners.push_back(entry->second);
    }
  }
  return corners;
}

/// 1 if the ray leaves through the triangle's front, -1 if it enters there, and 0 if it misses.
int signed_crossing(const Triangle& triangle, const Vec3d& origin, const Vec3d& direction) {
  const Vec3d a = triangle[0] - origin, b = triangle[1] - origin, c = triangle[2] - origin;
  const double side = dot(a, cross(b, c)) > 0 ? 1 : -1;
  const auto is_within = [&](const Vec3d& from, const Vec3d& to) { return side * dot(direction, cross(from, to)) > 0; };
  return is_within(a, b) && is_within(b, c) && is_within(c, a) ? static_cast<int>(side) : 0;
}

}  // namespace

Shells::Shells(const std::vector<Triangle>& triangles) {
  std::vector<Vec3d> vertices;
  const std::vector<int> corners = welded_corners(triangles, vertices);
  const int vertex_count = static_cast<int>(vertices.size());
  DisjointSets pieces(vertex_count), rims(vertex_count);
  std::vector<MeshEdge> edges;
  for (size_t i = 0; i < corners.size(); ++i) {
    const int from = corners[i], to = corners[i % 3 == 2 ? i - 2 : i + 1];
    pieces.unite(from, to);
    if (from != to)
      edges.push_back({std::min(from, to), std::max(from, to), from < to ? 1 : -1, static_cast<int>(i / 3)});
  }
  std::vector<int> shell_of_root(vertex_count, -1);
  std::vector<double> areas, volumes;
  std::vector<Vec3d> normals;
  for (size_t i = 0; i < triangles.size(); ++i) {
    const auto& [a, b, c] = triangles[i];
    int& shell = shell_of_root[pieces.find(corners[3 * i])];
    if (shell < 0) {
      shell = static_cast<int>(areas.size());
      areas.push_back(0);
      volumes.push_back(0);
      witnesses_.push_back(a);
    }
    shell_of_triangle_.push_back(shell);
    const Vec3d& normal = normals.emplace_back(cross(b - a, c - a));
    areas[shell] += norm(normal) / 2;
    volumes[shell] += dot(a - witnesses_[shell], normal) / 6;
  }

  // On a closed surface, an edge is used an even number of times; on an oriented one, as often in each direction.
  kinds_.assign(areas.size(), Kind::oriented);
  std::ranges::sort(edges, {}, [](const MeshEdge& edge) { return std::pair(edge.low, edge.high); });
  std::vector<MeshEdge> boundary, folds;
  for (size_t begin = 0, end = 0; begin < edges.size(); begin = end) {
    MeshEdge sum{edges[begin].low, edges[begin].high, 0, edges[begin].triangle};
    for (; end < edges.size() && edges[end].low == sum.low && edges[end].high == sum.high; ++end)
      sum.direction += edges[end].direction;
    if (std::abs(sum.direction) > 1) kinds_[shell_of_root[pieces.find(sum.low)]] = Kind::closed;
    const Vec3d &first = normals[edges[begin].triangle], &last = normals[edges[end - 1].triangle];
    if (end == begin + 2 && dot(first, last) < folded_cosine * norm(first) * norm(last)) folds.push_back(sum);
    if (sum.direction % 2 == 0) continue;
    boundary.push_back(sum);
    rims.unite(sum.low, sum.high);
  }
  // A hole's area is the vector area of its rim, in which the two sides of a crack cancel.
  std::map<int, Vec3d> holes;
  for (const MeshEdge& edge : boundary) {
    const int rim = rims.find(edge.low);
    holes[rim] += cross(vertices[edge.low] - vertices[rim], vertices[edge.high] - vertices[rim]) *
                  (edge.direction > 0 ? 0.5 : -0.5);
  }
  std::vector<double> hole_areas(areas.size());
  for (const auto& [rim, area] : holes) hole_areas[shell_of_root[pieces.find(rim)]] += norm(area);
  for (size_t shell = 0; shell < areas.size(); ++shell) {
    if (kinds_[shell] == Kind::oriented && hole_areas[shell] == 0 &&
        std::abs(volumes[shell]) < least_volume_ratio * std::pow(areas[shell], 1.5))
      kinds_[shell] = Kind::two_sided;
  }
  // The rim of a hole in a two-sided shell is where the sides join. The hole is missing from both.
  for (const MeshEdge& edge : folds) rims.unite(edge.low, edge.high);
  for (const MeshEdge& edge : folds) {
    const int shell = shell_of_triangle_[edge.triangle];
    const Vec3d& corner = vertices[rims.find(edge.low)];
    if (kinds_[shell] == Kind::two_sided)
      hole_areas[shell] += norm(cross(vertices[edge.low] - corner, vertices[edge.high] - corner));
  }
  for (size_t shell = 0; shell < areas.size(); ++shell) {
    if (hole_areas[shell] > largest_hole_ratio * areas[shell]) kinds_[shell] = Kind::open;
  }
}

bool Shells::contain(const Vec3d& point, const std::vector<Triangle>& triangles, const RayQuery& near_ray) const {
  // They vote, since one may leave through a hole or along an edge. None lies in a plane that a designer would choose.
  constexpr Vec3d directions[] = {{0.913, 0.337, 0.229},
                                  {-0.743, 0.619, -0.257},
                                  {-0.191, -0.941, 0.281},
                                  {-0.223, 0.163, 0.961},
                                  {0.271, -0.211, -0.937}};
  constexpr int majority = 3;
  int inside = 0, outside = 0;
  for (const Vec3d& direction : directions) {
    int winding_number = 0;
    std::map<int, int> crossings;  // Of the shells whose triangles face both ways, so that only parity tells.
    for (const int index : near_ray(point, direction)) {
      const int shell = shell_of_triangle_[index], crossing = signed_crossing(triangles[index], point, direction);
      if (kinds_[shell] == Kind::oriented) winding_number += crossing;
      if (kinds_[shell] == Kind::closed) crossings[shell] += crossing;
      if (kinds_[shell] == Kind::two_sided && crossing > 0) ++crossings[shell];
    }
    const auto is_odd = [](const auto& entry) { return entry.second % 2 != 0; };
    ++(winding_number != 0 || std::ranges::any_of(crossings, is_odd) ? inside : outside);
    if (inside == majority || outside == majority) break;
  }
  return inside == majority;
}

}  // namespace mperl::detail
