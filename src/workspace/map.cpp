#include <fmt/format.h>

#include <mperl/map.hpp>

#include "constraints/conditioning.hpp"
#include "model/tree.hpp"
#include "numeric/eigen.hpp"
#include "workspace/map_data.hpp"

namespace mperl {
namespace detail {

int Grid::index_at(const Vec3d& place) const {
  int index = 0;
  for (int axis = 2; axis >= 0; --axis) {
    const double cell = std::floor(place[axis] + 0.5);
    if (!(cell >= 0 && cell < counts[axis])) return -1;
    index = index * counts[axis] + static_cast<int>(cell);
  }
  return index;
}

void MapData::lay_out(const Grid& cells) {
  grid = cells;
  nodes.assign(grid.size(), {});
  for (int index = 0; index < grid.size(); ++index) {
    for (int axis = 0; axis < 3; ++axis) nodes[index].place[axis] = static_cast<float>(grid.place_of(index)[axis]);
  }
}

int MapData::split(int node) {
  if (nodes.size() > max_map_cells) throw Error(fmt::format("a map may have up to {} cells", max_map_cells));
  nodes[node].first_child = static_cast<int>(nodes.size());
  for (int corner = 0; corner < grid.children(); ++corner) {
    MapNode child{nodes[node].place};
    child.level = nodes[node].level + 1;
    for (int axis = 0; axis < grid.dimensions; ++axis) {
      child.place[axis] += static_cast<float>((corner >> axis & 1 ? 0.5 : -0.5) * child.width());
    }
    nodes.push_back(child);
  }
  return nodes[node].first_child;
}

int MapData::node_at(const Vec3d& place) const {
  int node = grid.index_at(place);
  while (node >= 0 && nodes[node].first_child >= 0) {
    int corner = 0;
    for (int axis = 0; axis < grid.dimensions; ++axis)
      corner |= (place[axis] >= nodes[node].place[axis] ? 1 : 0) << axis;
    node = nodes[node].first_child + corner;
  }
  return node;
}

void MapData::list_leaves() {
  leaves.clear();
  const auto visit = [this](const auto& self, int node) -> void {
    if (nodes[node].first_child < 0) return leaves.push_back(node);
    for (int corner = 0; corner < grid.children(); ++corner) self(self, nodes[node].first_child + corner);
  };
  for (int node = 0; node < grid.size(); ++node) visit(visit, node);
}

namespace {

MapCell public_cell(const MapData& map, const MapNode& node) {
  return {to_eigen(map.grid.point_at(node.centre())),
          map.grid.spacing * node.width(),
          node.reach == Reach::free,
          node.reach == Reach::colliding,
          node.msv,
          node.parallel};
}

void require_refinements(int count) {
  if (count < 0 || count > max_map_refinements) {
    throw Error(fmt::format("a map can be refined from 0 to {} times, not {}", max_map_refinements, count));
  }
}

}  // namespace
}  // namespace detail

WorkspaceMap::WorkspaceMap(const Model& model, const State& start, const MapOptions& options) : model_(model) {
  using namespace detail;
  require_drivable(model);
  if (options.cells < 0 || static_cast<size_t>(options.cells) > max_map_cells / 2) {
    throw Error(fmt::format("a map starts with up to {} cells, not {}", max_map_cells / 2, options.cells));
  }
  if (require_finite(options.length, "the map's length") < 0) throw Error("the map's length cannot be negative");
  require_refinements(options.refinements.value_or(0));

  MapSettings settings;
  settings.frame = FrameId{model.data().part_index(options.frame)};
  settings.cells = options.cells;
  settings.refinements = options.refinements.value_or(-1);
  settings.length = options.length > 0 ? options.length : model.data().size;
  settings.check_collisions = options.check_collisions;
  const Pose now = frame_pose(model, start, options.frame);
  settings.start.assign(start.values().data(), start.values().data() + start.values().size());
  if (options.orientation || should_hold_orientation(model, options.frame)) {
    settings.orientation =
        checked(Pose(now.position, options.orientation.value_or(now.rotation)), "the map's orientation").rotation;
  }
  data_ = std::make_shared<MapData>(compute_map(model, std::move(settings), options));
}

WorkspaceMap::WorkspaceMap(const Model& model, const std::filesystem::path& file)
    : model_(model), data_(std::make_shared<detail::MapData>(detail::read_map(model, file))) {}

// A file holds no configurations to go on from, so the coarser levels are done again. They cost less than the new one.
WorkspaceMap WorkspaceMap::refined(const MapEffort& effort) const {
  detail::MapSettings settings = data_->settings;
  detail::require_refinements(++settings.refinements);
  WorkspaceMap finer = *this;
  finer.data_ = std::make_shared<detail::MapData>(detail::compute_map(model_, std::move(settings), effort));
  return finer;
}

size_t WorkspaceMap::size() const { return data_->leaves.size(); }

MapCell WorkspaceMap::operator[](size_t index) const {
  if (index >= size()) throw Error(fmt::format("the map has {} cells, so none has index {}", size(), index));
  return detail::public_cell(*data_, data_->nodes[data_->leaves[index]]);
}

std::optional<MapCell> WorkspaceMap::at(const Eigen::Vector3d& point) const {
  for (int axis = 0; axis < 3; ++axis) detail::require_finite(point[axis], "the point");
  const int node = data_->node_at(data_->grid.place_of(detail::from_eigen(point)));
  return node < 0 ? std::nullopt : std::optional(detail::public_cell(*data_, data_->nodes[node]));
}

const std::vector<std::string>& WorkspaceMap::left_out() const { return data_->left_out; }

void WorkspaceMap::save(const std::filesystem::path& file) const { detail::write_map(model_, *data_, file); }
std::string WorkspaceMap::svg() const { return detail::map_svg(model_, *data_); }

}  // namespace mperl
