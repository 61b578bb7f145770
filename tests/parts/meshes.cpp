#include "tests/parts/meshes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <sstream>

#include "numeric/disjoint_sets.hpp"
#include "numeric/rotation.hpp"

namespace mperl::test {

using detail::Vec3d;

namespace {

using Corner = std::array<double, 3>;
Corner corner_of(const Vec3d& point) { return {point.x, point.y, point.z}; }

}  // namespace

PartMesh::PartMesh(const std::filesystem::path& stl)
    : triangles(detail::read_stl(stl)), low(triangles.at(0)[0]), high(low) {
  for (const auto& [a, b, c] : triangles) {
    const Vec3d normal = cross(b - a, c - a), middle = (a + b + c) * (1.0 / 3);
    for (int i = 0; i < 9; ++i) {
      const double value = std::array{a, b, c}[i / 3][i % 3];
      low[i % 3] = std::min(low[i % 3], value);
      high[i % 3] = std::max(high[i % 3], value);
    }
    if (norm(normal) < 1e-3) continue;
    for (const auto& [from, to] : {std::pair(a, b), {b, c}, {c, a}}) {
      const int count = 1 + static_cast<int>(norm(to - from) / 3);
      for (int i = 0; i < count; ++i) {
        const Vec3d edge = from + (to - from) * ((i + 0.5) / count);
        skin.push_back(edge + (middle - edge) * std::min(1.0, 0.5 / norm(middle - edge)) - normalized(normal) * 0.05);
      }
    }
  }
}

bool PartMesh::is_watertight() const {
  std::multiset<std::pair<Corner, Corner>> edges;
  for (const detail::Triangle& triangle : triangles) {
    for (int i = 0; i < 3; ++i) edges.emplace(corner_of(triangle[i]), corner_of(triangle[(i + 1) % 3]));
  }
  return std::ranges::all_of(edges, [&](const auto& edge) { return edges.count({edge.second, edge.first}) == 1; });
}

int PartMesh::shell_count() const {
  std::map<Corner, int> first_face;
  detail::DisjointSets faces(static_cast<int>(triangles.size()));
  for (int face = 0; face < std::ssize(triangles); ++face) {
    for (const Vec3d& corner : triangles[face])
      faces.unite(face, first_face.try_emplace(corner_of(corner), face).first->second);
  }
  int count = 0;
  for (int face = 0; face < std::ssize(triangles); ++face) count += faces.find(face) == face ? 1 : 0;
  return count;
}

double PartMesh::volume() const {
  double total = 0;
  for (const auto& [a, b, c] : triangles) total += dot(a, cross(b, c)) / 6;
  return total;
}

std::vector<double> PartMesh::crossings(const Vec3d& origin, const Vec3d& direction) const {
  std::vector<double> distances;
  for (const auto& [a, b, c] : triangles) {
    const Vec3d p = a - origin, q = b - origin, r = c - origin;
    const double u = dot(direction, cross(q, r)), v = dot(direction, cross(r, p)), w = dot(direction, cross(p, q));
    if (!((u > 0 && v > 0 && w > 0) || (u < 0 && v < 0 && w < 0))) continue;
    const double distance = dot(p * u + q * v + r * w, direction) / (u + v + w);
    if (distance > 0) distances.push_back(distance);
  }
  std::ranges::sort(distances);
  return distances;
}

bool PartMesh::contains(const Vec3d& point) const {
  for (int axis = 0; axis < 3; ++axis) {
    if (point[axis] <= low[axis] || point[axis] >= high[axis]) return false;
  }
  return crossings(point, normalized(Vec3d{0.31, 0.53, 0.79})).size() % 2 == 1;
}

std::optional<double> PartMesh::bore_error(const Vec3d& point, const Vec3d& axis) const {
  const detail::Mat3d basis = detail::basis_about(axis);
  const Vec3d middle = (low + high) * 0.5;
  const double radius = norm(high - low) / 2, nearest = dot(middle - point, axis);
  if (norm(point + axis * nearest - middle) > radius) return std::nullopt;
  std::optional<double> best;
  for (int step = 0; 1.3 * step < 2 * radius; ++step) {
    const Vec3d station = point + axis * (nearest - radius + 1.3 * step);
    if (std::abs(dot(station - point, axis)) > 90) continue;
    double worst = 0;
    for (int spoke = 0; spoke < 4 && worst < unbounded; ++spoke) {
      const Vec3d way = basis.x * std::cos(0.1 + spoke * pi / 4) + basis.y * std::sin(0.1 + spoke * pi / 4);
      const std::vector<double> ahead = crossings(station, way), behind = crossings(station, -way);
      const bool is_in_hole = !ahead.empty() && !behind.empty() && ahead.size() % 2 == 0 && ahead[0] + behind[0] < 25;
      worst = is_in_hole ? std::max(worst, std::abs(ahead[0] - behind[0]) / 2) : unbounded;
    }
    if (worst < best.value_or(unbounded)) best = worst;
  }
  return best;
}

RenderedKit::RenderedKit(const System& system, const std::filesystem::path& place)
    : folder(place), parts(write_parts(system, place, {.meshes = PartsOptions::Meshes::stl})) {
  for (const BillItem& item : parts.bill) {
    if (item.kind == "printed") meshes.emplace(item.name, folder / (item.name + ".stl"));
    if (item.kind != "sheet") continue;
    const ScratchFolder scratch;
    const std::string solid =
        scratch.write("solid.scad", fmt::format("use <{}>\npart_{}();\n", (folder / item.file).string(), item.name));
    EXPECT_EQ(run({"openscad", "--hardwarnings", "-o", scratch / "flat.dxf", folder / item.file}).exit_code, 0);
    EXPECT_EQ(
        run({"openscad", "--hardwarnings", "--export-format", "binstl", "-o", scratch / "solid.stl", solid}).exit_code,
        0);
    meshes.emplace(item.name, scratch / "solid.stl");
  }
}

std::vector<RenderedKit::Placed> RenderedKit::assembled(int pose) const {
  const ScratchFolder scratch;
  run({"openscad", "-D", "report=true", "-D", fmt::format("pose={}", pose), "-o", scratch / "list.echo",
       folder / "assembly.scad"});
  std::istringstream lines(detail::read_file(scratch / "list.echo"));
  std::vector<Placed> placed;
  for (std::string line; std::getline(lines, line);) {
    EXPECT_THAT(line, ::testing::StartsWith("ECHO: \""));
    const auto mesh = meshes.find(line.substr(7, line.rfind('"') - 7));
    if (mesh == meshes.end()) continue;
    std::ranges::replace_if(
        line, [](char c) { return c == '[' || c == ']' || c == ','; }, ' ');
    std::istringstream numbers(line.substr(line.rfind('"') + 1));
    detail::Rigidd& at = placed.emplace_back(Placed{mesh->first, &mesh->second}).pose;
    for (int row = 0; row < 3; ++row)
      numbers >> at.rotation.x[row] >> at.rotation.y[row] >> at.rotation.z[row] >> at.position[row];
  }
  return placed;
}

std::vector<std::string> overlaps(const std::vector<RenderedKit::Placed>& placed) {
  std::vector<std::string> found;
  for (const RenderedKit::Placed& a : placed) {
    for (const RenderedKit::Placed& b : placed) {
      const detail::Rigidd b_from_a = b.pose.inverse() * a.pose;
      const double apart =
          norm(b_from_a * (a.mesh->low + a.mesh->high) + b_from_a.position - (b.mesh->low + b.mesh->high));
      if (&a == &b || apart > norm(a.mesh->high - a.mesh->low) + norm(b.mesh->high - b.mesh->low)) continue;
      const auto is_in_both = [&](const Vec3d& point) {
        return b.mesh->contains(b_from_a * point) && a.mesh->contains(point);
      };
      if (std::ranges::count_if(a.mesh->skin, is_in_both) > 0) found.push_back(a.name + " in " + b.name);
    }
  }
  return found;
}

}  // namespace mperl::test
