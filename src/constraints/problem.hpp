#pragma once

#include <vector>

#include "constraints/block.hpp"

namespace mperl::detail {

/// A target, resolved against a model.
struct Goal {
  int part = 0;
  unsigned axes = all_axes;
  Rigidd pose;
};

/// Throws for a target that is not finite, or that fixes nothing.
Goal goal_of(const Tree& tree, const Target& target);

/// A joint that moves a frame by less than this for each unit of its own, in radians or robot sizes, does so only
/// because the robot's file rounds its angles.
inline constexpr double faint_effect = 2e-5;

/// For each parameter, whether the solver must leave it alone.
using Held = std::vector<bool>;

/// Holds what no solve changes: open dimensions, followers, and the bending of beams.
Held held_always(const Tree& tree);

/// Also holds free pins and, since nothing could drive them, the passive and sensed joints outside any loop.
Held held_in_move(const ModelData& model);
/// Also holds the actuators.
Held held_in_actuate(const ModelData& model);

struct ProblemStyle {
  /// A frame whose whole pose is a goal is taken to be there, so that the legs that meet on it fall apart.
  bool pin_goals = true;
  /// A rod is one distance equation, and its swivels are set afterwards.
  bool collapse_rods = true;
  /// The length of a rod or cable that is not held is no unknown: it is measured afterwards.
  bool free_lengths = true;
  bool one_block = false;

  bool operator==(const ProblemStyle&) const = default;
};

/// The equations for one choice of held parameters and of goal frames, split into independent blocks. Forward
/// kinematics, inverse kinematics and assembly differ only in that choice. It holds scratch memory, so each thread
/// has its own.
class Problem {
 public:
  Problem(const Tree& tree, Held held, std::span<const Goal> goals, ProblemStyle style = {});

  /// Works in `values` from now on. Goals are for the frames and axes given at construction.
  void prepare(std::span<double> values, std::span<const Goal> goals, double tolerance);
  void set_bounded(bool bounded);

  /// Sets what the blocks leave out (free lengths, swivels of rods, followers), and places every link. A length that
  /// is past its limit by at most `tolerance` is put on it.
  void complete(std::span<double> values, std::span<Rigidd> poses, double tolerance);

  /// Sets only the free lengths, whatever their limits.
  void measure_lengths(std::span<double> values);

  /// As `complete` left it.
  [[nodiscard]] const Placer& placer() const { return placer_; }

  std::vector<Block> blocks;

 private:
  friend class ProblemBuilder;

  void place_and_measure(std::span<double> values, std::span<Rigidd> poses, double tolerance);

  const Tree* tree_;
  Placer placer_;
  std::vector<Rigidd> own_poses_;
  std::vector<int> floating_goals_;  // Met by setting a floating body's parameters.
  std::vector<int> free_spans_, collapsed_rods_;
  std::vector<int> main_links_, rod_links_;
};

}  // namespace mperl::detail
