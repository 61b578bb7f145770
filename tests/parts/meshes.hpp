#pragma once

#include <map>
#include <mperl/parts.hpp>
#include <string>
#include <vector>

#include "collision/mesh.hpp"
#include "tests/common/robots.hpp"

namespace mperl::test {

// Measurements on what OpenSCAD makes of the files, in millimetres. Nothing here knows how the parts were laid out.

struct PartMesh {
  explicit PartMesh(const std::filesystem::path& stl);

  /// Every edge is shared by two faces that run along it in opposite ways.
  [[nodiscard]] bool is_watertight() const;
  [[nodiscard]] int shell_count() const;
  [[nodiscard]] double volume() const;
  /// The distances at which a ray crosses the surface, nearest first.
  [[nodiscard]] std::vector<double> crossings(const detail::Vec3d& origin, const detail::Vec3d& direction) const;
  [[nodiscard]] bool contains(const detail::Vec3d& point) const;
  /// How far from a line the middle of the hole around it is, where it is nearest. Nothing if no hole is around it.
  [[nodiscard]] std::optional<double> bore_error(const detail::Vec3d& point, const detail::Vec3d& axis) const;

  std::vector<detail::Triangle> triangles;
  detail::Vec3d low, high;
  /// Points just under the surface.
  std::vector<detail::Vec3d> skin;
};

/// A robot's parts, written and rendered.
struct RenderedKit {
  struct Placed {
    std::string name;
    const PartMesh* mesh;
    detail::Rigidd pose;
  };

  RenderedKit(const System& system, const std::filesystem::path& folder);

  /// Where assembly.scad puts each printed or cut part, at one of its poses.
  [[nodiscard]] std::vector<Placed> assembled(int pose) const;

  std::filesystem::path folder;
  Parts parts;
  std::map<std::string, PartMesh> meshes;
};

/// The pairs of parts that overlap by more than 0.05 mm.
std::vector<std::string> overlaps(const std::vector<RenderedKit::Placed>& placed);

}  // namespace mperl::test
