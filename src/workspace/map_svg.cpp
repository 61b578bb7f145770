#include <fmt/format.h>

#include <algorithm>
#include <mperl/kinematics.hpp>

#include "formats/svg/svg.hpp"
#include "model/tree.hpp"
#include "numeric/eigen.hpp"
#include "workspace/map_data.hpp"

namespace mperl::detail {
namespace {

/// Dark red at a singularity, through yellow, to blue far from one. The last is for cells in collision.
constexpr std::array map_colours{"#67001f", "#c5282f", "#f0703f", "#fdb863", "#fee9a0", "#e0f3db",
                                 "#a8ddc5", "#6cc0cf", "#3d95c4", "#1f63a8", "#9a9a9a"};
constexpr int map_shades = map_colours.size() - 1;

/// A plane of the grid: two of its axes, and a place on the third.
struct MapSlice {
  int across = 0, up = 1, normal = 2;
  double depth = 0;
};

class MapDrawing {
 public:
  MapDrawing(const Model& model, const MapData& map) : model_(model), map_(map), grid_(map.grid) {
    State state(model);
    forward_kinematics(model, state, view_of(map.settings.start));
    start_ = grid_.place_of(from_eigen(frame_pose(model, state, map.settings.frame).position));
    corner_ = transposed_times(grid_.frame.rotation, grid_.frame.position);
    slices_.resize(1);
    if (grid_.dimensions == 2) return;
    slices_ = {{0, 2, 1, std::round(start_.y)}};
    const int layers = std::max(1, grid_.counts[2] - 2), shown = std::min(layers, 5);
    for (int i = 0; i < shown; ++i) slices_.push_back({0, 1, 2, 1 + std::floor(layers * (i + 0.5) / shown)});
  }

  std::string draw() {
    const MapSettings& settings = map_.settings;
    const std::string held = settings.orientation
                                 ? fmt::format("orientation held, turns scaled by {:.3g} m", settings.length)
                                 : "position only";
    svg_.text(20, 26,
              fmt::format("Workspace of {}: {} cells, {}", model_.frame_name(settings.frame), map_.leaves.size(), held),
              Svg::Align::start, 16);
    const auto count = [&](Unit unit) {
      return std::ranges::count(model_.actuators(), unit, [&](int index) { return model_.parameters()[index].unit; });
    };
    const std::string unit = count(Unit::metre) == 0 ? "rad" : count(Unit::radian) == 0 ? "m" : "(m or rad)";
    draw_figure(&MapNode::msv, "msv, in m/" + unit + ": zero where the robot loses a freedom");
    if (model_.data().constrained) {
      draw_figure(&MapNode::parallel, "parallel, in " + unit + "/m: zero where it moves with the motors locked");
    }
    for (const std::string& omission : map_.left_out) {
      svg_.text(20, top_ + 14, "Left out: " + omission, Svg::Align::start, 11);
      top_ += 20;
    }
    return svg_.finish(right_, top_);
  }

 private:
  void draw_figure(double MapNode::*figure, const std::string& title) {
    std::vector<double> values{default_tolerance};
    for (int index = 0; index < grid_.size(); ++index) {
      const MapNode& node = map_.nodes[map_.node_at(grid_.place_of(index))];
      if (node.reach == Reach::free) values.push_back(node.*figure);
    }
    std::ranges::sort(values);
    const double brightest = values[values.size() * 95 / 100];
    draw_legend(title, brightest);

    const double side = slices_.size() == 1 ? 560 : 280, scale = side / std::ranges::max(grid_.counts);
    double row_height = 0;
    for (size_t i = 0; i < slices_.size(); ++i) {
      const MapSlice& slice = slices_[i];
      if (i % 3 == 0) top_ += std::exchange(row_height, 0);
      const auto edge = [&](int axis, double place) { return corner_[axis] + (place - 0.5) * grid_.spacing; };
      const Chart chart{76 + static_cast<double>(i % 3) * (side + 84),
                        top_ + 26,
                        scale * grid_.counts[slice.across],
                        scale * grid_.counts[slice.up],
                        edge(slice.across, 0),
                        edge(slice.across, grid_.counts[slice.across]),
                        edge(slice.up, 0),
                        edge(slice.up, grid_.counts[slice.up])};
      draw_cells(chart, slice, figure, brightest);
      svg_.axes(
          chart,
          fmt::format("{} = {:.4g} m", axis_name(slice.normal),
                      std::round(edge(slice.normal, slice.depth + 0.5) / default_tolerance) * default_tolerance + 0.0),
          axis_name(slice.across) + " (m)", axis_name(slice.up) + " (m)");
      if (std::abs(start_[slice.normal] - slice.depth) <= 0.5) {
        svg_.dot(chart.x(edge(slice.across, start_[slice.across] + 0.5)),
                 chart.y(edge(slice.up, start_[slice.up] + 0.5)), "white");
      }
      row_height = std::max(row_height, chart.height + 70);
      right_ = std::max(right_, chart.left + chart.width + 24);
    }
    top_ += row_height + 6;
  }

  void draw_legend(const std::string& title, double brightest) {
    constexpr double left = 24, swatch = 32;
    svg_.text(20, top_ + 16, title, Svg::Align::start, 14);
    for (int shade = 0; shade < map_shades; ++shade) {
      svg_.rectangle(left + shade * swatch, top_ + 24, swatch, 12, map_colours[shade]);
      if (shade % 2 == 0)
        svg_.text(left + shade * swatch, top_ + 50, fmt::format("{:.3g}", brightest * shade / map_shades),
                  Svg::Align::middle, 11);
    }
    svg_.text(left + map_shades * swatch, top_ + 50, fmt::format("{:.3g}+", brightest), Svg::Align::middle, 11);
    svg_.rectangle(380, top_ + 24, 12, 12, map_colours.back());
    svg_.text(396, top_ + 34, "collides");
    svg_.dot(464, top_ + 30, "white");
    svg_.text(474, top_ + 34, "start");
    svg_.text(520, top_ + 34, "white: out of reach");
    top_ += 56;
  }

  // Rows of like pixels are joined, so the file's size follows the picture and not the number of cells.
  void draw_cells(const Chart& chart, const MapSlice& slice, double MapNode::*figure, double brightest) {
    int fineness = 1 << map_.settings.refinements;
    while (fineness > 1 && fineness * std::ranges::max(grid_.counts) > 600) fineness /= 2;
    const int columns = std::min(600, fineness * grid_.counts[slice.across]),
              rows = std::min(600, fineness * grid_.counts[slice.up]);
    const auto shade_at = [&](int column, int row) {
      Vec3d place;
      place[slice.across] = (column + 0.5) * grid_.counts[slice.across] / columns - 0.5;
      place[slice.up] = (rows - row - 0.5) * grid_.counts[slice.up] / rows - 0.5;
      place[slice.normal] = slice.depth;
      const int index = map_.node_at(place);
      if (index < 0 || map_.nodes[index].reach == Reach::none) return -1;
      if (map_.nodes[index].reach == Reach::colliding) return map_shades;
      return static_cast<int>(std::clamp(map_.nodes[index].*figure / brightest * map_shades, 0.0, map_shades - 1.0));
    };
    std::array<std::string, map_colours.size()> outlines;
    const double wide = chart.width / columns, tall = chart.height / rows;
    for (int row = 0; row < rows; ++row) {
      for (int column = 0, end = 0; column < columns; column = end) {
        const int shade = shade_at(column, row);
        for (end = column + 1; end < columns && shade_at(end, row) == shade;) ++end;
        if (shade < 0) continue;
        outlines[shade] += fmt::format("M{0:.2f} {1:.2f}H{2:.2f}V{3:.2f}H{0:.2f}z", chart.left + column * wide,
                                       chart.top + row * tall, chart.left + end * wide, chart.top + (row + 1) * tall);
      }
    }
    for (size_t shade = 0; shade < outlines.size(); ++shade) {
      if (!outlines[shade].empty()) svg_.area(outlines[shade], map_colours[shade]);
    }
  }

  [[nodiscard]] std::string axis_name(int axis) const {
    const Vec3d& direction = grid_.frame.rotation[axis];
    for (int world = 0; world < 3; ++world) {
      if (std::abs(direction[world]) > 1 - rounding_error)
        return fmt::format("{}{}", direction[world] < 0 ? "-" : "", "xyz"[world]);
    }
    return fmt::format("along ({:.2f}, {:.2f}, {:.2f})", direction.x, direction.y, direction.z);
  }

  const Model& model_;
  const MapData& map_;
  const Grid& grid_;
  Vec3d start_, corner_;
  std::vector<MapSlice> slices_;
  Svg svg_;
  double top_ = 40, right_ = 660;
};

}  // namespace

std::string map_svg(const Model& model, const MapData& map) { return MapDrawing(model, map).draw(); }

}  // namespace mperl::detail
