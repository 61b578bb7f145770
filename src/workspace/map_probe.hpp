#pragma once

#include <functional>
#include <memory>
#include <mperl/solve.hpp>

#include "collision/scene.hpp"
#include "constraints/conditioning.hpp"
#include "robot/move_batch.hpp"
#include "workspace/map_data.hpp"

namespace mperl::detail {

/// One thread's means of taking the robot to a point and measuring it there.
class MapProbe {
 public:
  MapProbe(const Model& model, const MapSettings& settings, const Scene* scene);

  /// Starts from a configuration. Single precision is ample for a first guess, and halves a large map's memory.
  void start_at(const float* values);
  /// Adds a point to the next `visit_all`.
  void add_visit(const float* start, const Vec3d& point);
  /// Calls `arrived` with the number of each visit that succeeds, while the probe is there. With `search`, it also
  /// tries other branches of the same assembly mode.
  void visit_all(bool search, const std::function<void(size_t)>& arrived);
  /// A small random change of the actuators, from wherever the probe is.
  bool wander(std::uint64_t seed, double stride);

  void measure(MapNode& node);
  void save(float* values) const;
  [[nodiscard]] Vec3d position() const;
  /// The directions in which the frame can move from here.
  std::vector<Vec3d> velocities();

 private:
  void widen(const float* values);

  Model model_;
  const MapSettings* settings_;
  const Scene* scene_;
  State state_;
  MoveBatch batch_;
  Conditioning conditioning_;
  Layout layout_;
  SolveOptions options_;
  std::vector<double> values_;
};

/// A probe for each thread.
class MapProbes {
 public:
  MapProbes(const Model& model, const MapSettings& settings, int threads);

  [[nodiscard]] const std::vector<std::string>& left_out() const { return left_out_; }
  MapProbe& first() { return probes_.front(); }
  /// Calls `job` on ranges that cover 0 to `count`, in any order. Jobs must not depend on each other.
  void fraction(size_t count, const std::function<void(MapProbe&, size_t, size_t)>& job);

 private:
  std::unique_ptr<Scene> scene_;
  std::vector<std::string> left_out_;
  std::vector<MapProbe> probes_;
};

}  // namespace mperl::detail
