#pragma once

#include <functional>

#include "collision/mesh.hpp"

namespace mperl::detail {

/// The connected pieces of a mesh, and the space that they enclose. A piece with only small holes counts as closed,
/// since exporters leave cracks; any other is a surface. Pieces may overlap, and one that faces inward is a cavity.
class Shells {
 public:
  /// Gives at least those triangles, by index, that a ray from a point meets.
  using RayQuery = std::function<std::vector<int>(const Vec3d& origin, const Vec3d& direction)>;

  explicit Shells(const std::vector<Triangle>& triangles);

  /// A point on each piece.
  [[nodiscard]] const std::vector<Vec3d>& witnesses() const { return witnesses_; }
  [[nodiscard]] bool contain(const Vec3d& point, const std::vector<Triangle>& triangles,
                             const RayQuery& near_ray) const;

 private:
  enum class Kind { open, closed, oriented, two_sided };

  std::vector<int> shell_of_triangle_;
  std::vector<Kind> kinds_;
  std::vector<Vec3d> witnesses_;
};

}  // namespace mperl::detail
