#pragma once

#include <mperl/solve.hpp>

namespace mperl {

// Many problems at once, with vector instructions across them. `threads` is how many to use; 0 means one for each core.
// It never changes a result. Unlike the single calls, these allocate.

/// `move` to each target, each from `start`. Without `nearest`, the answer found first may not be that of a single
/// call.
std::vector<Solution> batch_move(const Model& model, const State& start, std::span<const Target> targets,
                                 const SolveOptions& options = {}, int threads = 0);

/// The world pose of a frame at each configuration, which is a column of `configurations`. As in
/// `forward_kinematics`, nothing is solved.
void batch_frame_pose(const Model& model, FrameId frame, const MatrixIn& configurations, std::span<Pose> poses,
                      int threads = 0);

/// `inverse_dynamics` of each motion, which is a column of the four matrices.
void batch_inverse_dynamics(const Model& model, const MatrixIn& q, const MatrixIn& qd, const MatrixIn& qdd,
                            MatrixOut tau, int threads = 0);

}  // namespace mperl
