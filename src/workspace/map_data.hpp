#pragma once

#include <array>
#include <cstdint>
#include <mperl/detail/geometry.hpp>
#include <mperl/map.hpp>
#include <vector>

#include "support/constants.hpp"

namespace mperl::detail {

inline constexpr int max_map_refinements = 8;
inline constexpr size_t max_map_cells = 20'000'000;

/// A box of equal cells. A planar grid has one layer, and is centred on its plane.
struct Grid {
  Rigidd frame;  ///< at the centre of the first cell
  double spacing = 1;
  int dimensions = 3;
  std::array<int, 3> counts{1, 1, 1};

  [[nodiscard]] int size() const { return counts[0] * counts[1] * counts[2]; }
  [[nodiscard]] int children() const { return 1 << dimensions; }
  /// In cells, from the centre of the first.
  [[nodiscard]] Vec3d place_of(int index) const {
    const int row = index / counts[0], layer = row / counts[1];
    return {static_cast<double>(index % counts[0]), static_cast<double>(row % counts[1]), static_cast<double>(layer)};
  }
  [[nodiscard]] Vec3d place_of(const Vec3d& point) const { return frame.inverse() * point * (1 / spacing); }
  [[nodiscard]] Vec3d point_at(const Vec3d& place) const { return frame * (place * spacing); }
  /// -1 outside the grid.
  [[nodiscard]] int index_at(const Vec3d& place) const;
};

enum class Reach : std::uint8_t { none, colliding, free };

/// A cell of the grid, or a half-size child of another cell.
struct MapNode {
  std::array<float, 3> place{};  ///< Exact: a whole number and at most nine binary digits.
  int first_child = -1;
  double msv = 0, parallel = 0;
  Reach reach = Reach::none;
  std::uint8_t level = 0;

  [[nodiscard]] Vec3d centre() const { return {place[0], place[1], place[2]}; }
  [[nodiscard]] double width() const { return 1.0 / (1 << level); }
};

/// All that decides a map, with the defaults filled in.
struct MapSettings {
  FrameId frame = FrameId::end_effector;
  int cells = 0;
  int refinements = -1;
  std::optional<Mat3d> orientation;
  double length = 0;
  bool check_collisions = true;
  std::vector<double> start;
};

struct MapData {
  MapSettings settings;
  Grid grid;
  std::vector<MapNode> nodes;  ///< the grid's cells in order, then children
  std::vector<int> leaves;     ///< depth first
  std::vector<std::string> left_out;

  /// One node for each cell of the grid.
  void lay_out(const Grid& cells);
  /// Returns the index of the first child.
  int split(int node);
  /// The smallest node at a place, or -1.
  [[nodiscard]] int node_at(const Vec3d& place) const;
  void list_leaves();
};

MapData compute_map(const Model& model, MapSettings settings, const MapEffort& effort);
void write_map(const Model& model, const MapData& map, const std::filesystem::path& file);
MapData read_map(const Model& model, const std::filesystem::path& file);
std::string map_svg(const Model& model, const MapData& map);

}  // namespace mperl::detail
