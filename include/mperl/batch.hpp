#pragma once

#include <mperl/solve.hpp>

namespace mperl {

// Many problems at once. `threads` is how many to use; 0 means one for each core. It never changes a result.

/// `move` to each target, each from `start`.
std::vector<Solution> move_each(const Model& model, const State& start, std::span<const Target> targets,
                                const SolveOptions& options = {}, int threads = 0);

/// The world pose of a frame at each configuration, which is a column of `configurations`. As in
/// `forward_kinematics`, nothing is solved.
void frame_poses(const Model& model, FrameId frame, const MatrixIn& configurations, std::span<Pose> poses,
                 int threads = 0);

}  // namespace mperl
