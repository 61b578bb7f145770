#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <mperl/state.hpp>
#include <optional>
#include <string>
#include <vector>

namespace mperl {

namespace detail {
struct MapData;
}

/// How a map is computed; it has no effect on the result.
struct MapEffort {
  int threads = 0;                         ///< zero uses all cores
  std::function<void(double)> progress{};  ///< from 0 to 1, on the calling thread
};

struct MapOptions : MapEffort {
  FrameId frame = FrameId::end_effector;
  /// About how many cells the grid has before it is refined. Zero is 4,000 for a plane and 8,000 for a volume.
  int cells = 0;
  /// How often cells at boundaries and near singularities are halved, up to 8. By default twice in a plane, else once.
  std::optional<int> refinements{};
  /// The orientation to hold, in the world. By default none is, but a parallel robot that can turn on the spot keeps
  /// the one it has.
  std::optional<Eigen::Matrix3d> orientation{};
  /// The length that angular velocities are multiplied by, in metres. Zero is the robot's size.
  double length = 0;
  bool check_collisions = true;
};

/// A square or cube of the grid. Its figures are those of its centre, and zero if the robot cannot get there.
struct MapCell {
  Eigen::Vector3d position;  ///< of its centre, in the world, in metres
  double size = 0;           ///< its side
  bool reachable = false;
  bool collides = false;  ///< not reachable for that reason alone
  /// The smallest singular value of the map from actuator rates to the frame's velocity, within its mobility.
  double msv = 0;
  /// The smallest singular value of the inverse map: zero where the frame can move with the motors locked.
  double parallel = 0;
};

/// Where a frame can go in one assembly mode, and how far from singularity it is there. A copy costs a pointer.
class WorkspaceMap {
 public:
  /// Maps the assembly mode of `start`.
  WorkspaceMap(const Model& model, const State& start, const MapOptions& options = {});
  /// Reads what `save` wrote. Throws if it was made for a robot of another geometry.
  WorkspaceMap(const Model& model, const std::filesystem::path& file);

  /// The same map, refined once more.
  [[nodiscard]] WorkspaceMap refined(const MapEffort& effort = {}) const;

  [[nodiscard]] size_t size() const;
  [[nodiscard]] MapCell operator[](size_t index) const;
  /// The cell that holds a world point, in constant time. There is none beyond the grid, where nothing is reachable.
  [[nodiscard]] std::optional<MapCell> at(const Eigen::Vector3d& point) const;

  /// What the check for collisions did not see, as `CollisionModel::left_out` gives it.
  [[nodiscard]] const std::vector<std::string>& left_out() const;

  /// As JSON.
  void save(const std::filesystem::path& file) const;
  [[nodiscard]] std::string svg() const;

 private:
  Model model_;
  std::shared_ptr<const detail::MapData> data_;
};

}  // namespace mperl
