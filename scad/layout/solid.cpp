#include "scad/layout/solid.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <tuple>

#include "numeric/rotation.hpp"

namespace mperl::detail::scad {
namespace {

// Andrew's monotone chain.
Solid extruded_hull(std::vector<Vec3d> points, double from, double to) {
  std::ranges::sort(points, [](const Vec3d& a, const Vec3d& b) { return std::pair(a.x, a.y) < std::pair(b.x, b.y); });
  Solid solid = {.from = from, .to = to};
  std::vector<Vec3d>& hull = solid.corners;
  for (int half = 0; half < 2; ++half) {
    const size_t start = hull.size();
    for (const Vec3d& point : points) {
      while (hull.size() >= start + 2 &&
             cross(hull.back() - hull[hull.size() - 2], point - hull.back()).z <= default_tolerance)
        hull.pop_back();
      hull.push_back(point);
    }
    hull.pop_back();
    std::ranges::reverse(points);
  }
  for (size_t i = 0; i < hull.size(); ++i) {
    solid.normals.push_back(normalized(cross(hull[(i + 1) % hull.size()] - hull[i], Vec3d{0, 0, 1})));
  }
  return solid;
}

}  // namespace

Solid Solid::web(const std::vector<Circle>& circles, double from, double to) {
  constexpr int sides = 24;
  std::vector<Vec3d> points;
  for (const auto& [x, y, radius] : circles) {
    for (int i = 0; i < sides; ++i) {
      points.push_back(
          {x + radius * std::cos(i * whole_turn / sides), y + radius * std::sin(i * whole_turn / sides), 0});
    }
  }
  Solid solid = extruded_hull(std::move(points), from, to);
  solid.is_round = circles.size() == 1;
  return solid;
}

Solid Solid::rod(double diameter, double from, double to, double x, double y) {
  return web({{x, y, diameter / 2}}, from, to);
}

Solid Solid::block(const Vec3d& low, const Vec3d& high) {
  return extruded_hull({{low.x, low.y, 0}, {high.x, low.y, 0}, {high.x, high.y, 0}, {low.x, high.y, 0}}, low.z, high.z);
}

bool Solid::contains(const Vec3d& point, double margin) const {
  const Vec3d local = transposed_times(pose.rotation, point - pose.position);
  if (local.z <= from + margin || local.z >= to - margin) return false;
  for (size_t i = 0; i < corners.size(); ++i) {
    if (dot(local - corners[i], normals[i]) >= -margin) return false;
  }
  return true;
}

Bounds Solid::own_bounds() const {
  Bounds bounds;
  extend(bounds, pose.inverse());
  return bounds;
}

void Solid::extend(Bounds& bounds, const Rigidd& frame_from_world) const {
  const Rigidd frame_from_solid = frame_from_world * pose;
  for (const Vec3d& corner : corners) {
    for (const double z : {from, to}) bounds.include(frame_from_solid * Vec3d{corner.x, corner.y, z});
  }
}

void Solid::add_probes(double spacing, std::vector<Vec3d>& probes) const {
  constexpr double inset = 0.2;
  const auto inner = [this](size_t i) {
    const Vec3d &before = normals[(i + corners.size() - 1) % corners.size()], &after = normals[i % corners.size()];
    return corners[i % corners.size()] - (before + after) * (inset / (1 + dot(before, after)));
  };
  const auto add_line = [&](const Vec3d& start, const Vec3d& end) {
    const int count = std::min(2000, 1 + static_cast<int>(norm(end - start) / spacing));
    for (int i = 0; i < count; ++i) probes.push_back(pose * (start + (end - start) * (static_cast<double>(i) / count)));
  };
  const Vec3d bottom = {0, 0, from + inset}, top = {0, 0, to - inset};
  for (size_t i = 0; i < corners.size(); ++i) {
    for (const Vec3d& level : {bottom, top}) add_line(inner(i) + level, inner(i + 1) + level);
    if (corners.size() <= 8 || i % 3 == 0) add_line(inner(i) + bottom, inner(i) + top);
  }
}

std::optional<Solid::Passage> Solid::passage(const Vec3d& origin, const Vec3d& direction) const {
  const Vec3d start = transposed_times(pose.rotation, origin - pose.position);
  const Vec3d heading = transposed_times(pose.rotation, direction);
  Passage found;
  const auto clip = [&](const Vec3d& point, const Vec3d& normal) {
    const double height = dot(start - point, normal), rate = dot(heading, normal);
    if (std::abs(rate) < rounding_error) return height < 0;
    const double at = -height / rate;
    if (rate < 0 && at > found.enter) std::tie(found.enter, found.enter_normal) = std::pair(at, normal);
    if (rate > 0 && at < found.leave) std::tie(found.leave, found.leave_normal) = std::pair(at, normal);
    return found.enter < found.leave;
  };
  if (!clip({0, 0, from}, {0, 0, -1}) || !clip({0, 0, to}, {0, 0, 1})) return std::nullopt;
  for (size_t i = 0; i < corners.size(); ++i) {
    if (!clip(corners[i], normals[i])) return std::nullopt;
  }
  return Passage{found.enter, found.leave, pose.rotation * found.enter_normal, pose.rotation * found.leave_normal};
}

bool is_inside(const std::vector<Feature>& features, const Vec3d& point, double margin) {
  const auto is_in = [&](const std::vector<Solid>& solids, double by) {
    return std::ranges::any_of(solids, [&](const Solid& solid) { return solid.contains(point, by); });
  };
  const auto adds = [&](const Feature& one) { return is_in(one.material, margin) && !is_in(one.voids, -margin); };
  const auto cuts = [&](const Feature& one) { return one.cuts && is_in(one.voids, -margin); };
  return std::ranges::any_of(features, adds) && std::ranges::none_of(features, cuts);
}

Rigidd frame_at(const Vec3d& origin, const Vec3d& z, const Vec3d& x) {
  const Vec3d level = across(x, z);
  const Vec3d first = norm(level) > written_rounding ? normalized(level) : basis_about(z).x;
  return {{first, cross(z, first), z}, origin};
}

std::string number(double value) {
  std::string text = fmt::format("{:.4f}", value);
  while (text.ends_with('0')) text.pop_back();
  if (text.ends_with('.')) text.pop_back();
  return text == "-0" ? "0" : text;
}

std::string list(const Vec3d& vector) {
  return fmt::format("[{}, {}, {}]", number(vector.x), number(vector.y), number(vector.z));
}

std::string list(const std::vector<Circle>& circles) {
  std::string text;
  for (const auto& [x, y, radius] : circles) text += (text.empty() ? "" : ", ") + list(Vec3d{x, y, radius});
  return "[" + text + "]";
}

std::string placement(const Rigidd& pose) {
  // Rounding noise must not choose among the angles that give one rotation, or equal parts would read differently.
  Mat3d rotation = pose.rotation;
  for (int i = 0; i < 9; ++i) rotation[i / 3][i % 3] = std::round(rotation[i / 3][i % 3] * 1e7) / 1e7 + 0.0;
  Vec3d angles = angles_of(rotation) * (360 / whole_turn);
  for (int axis = 0; axis < 3; ++axis) angles[axis] += angles[axis] < -179.9999 ? 360 : 0;
  const std::string position = list(pose.position), turn = list(angles);
  if (turn != "[0, 0, 0]") return fmt::format("at({}, {}) ", position, turn);
  return position == "[0, 0, 0]" ? "" : fmt::format("at({}) ", position);
}

}  // namespace mperl::detail::scad
