#pragma once

#include <cstdint>
#include <mperl/solution.hpp>
#include <mperl/solver.hpp>
#include <mperl/state.hpp>

namespace mperl {

struct SolveOptions {
  /// What `move` does with the freedoms that its targets leave over.
  enum class Aim { none, near_posture, away_from_limits, away_from_singularities };

  /// Null means `damped_solver()`.
  std::shared_ptr<const Solver> solver{};
  /// The largest error of a target or of a loop, in metres or radians.
  double tolerance = 1e-9;
  /// The most random starts for each independent chain. With none, only the current state is tried.
  int restarts = 400;
  std::uint64_t seed = 1;
  /// After an answer far from the current state, look for a nearer one. Without this the first answer is taken.
  bool nearest = true;
  /// After a failure, find the nearest pose and the reason. Without this a failure is quick and allocates nothing.
  bool explain = true;
  Aim aim = Aim::none;
  /// For `Aim::near_posture`. Empty means home.
  NamedValues posture{};
};

/// Inverse kinematics. Limits hold and the assembly mode is kept. The state changes only if this is solved.
Solution move(const Model& model, State& state, const Target& target, const SolveOptions& options = {});
/// The same for several targets at once.
Solution move(const Model& model, State& state, std::span<const Target> targets, const SolveOptions& options = {});

/// Forward kinematics with the loops closed, from a value for each actuator. The assembly mode is kept, and the state
/// changes only if this is solved.
Solution actuate(const Model& model, State& state, const VectorIn& actuators, const SolveOptions& options = {});
/// The same by name. Other actuators stay where they are. A sensor outside any loop may be named too.
Solution actuate(const Model& model, State& state, const NamedValues& values, const SolveOptions& options = {});

/// Every inverse solution, and every assembly mode. The state's configuration does not change.
Solutions move_all(const Model& model, State& state, const Target& target, const SolveOptions& options = {});
Solutions actuate_all(const Model& model, State& state, const NamedValues& values, const SolveOptions& options = {});

}  // namespace mperl
