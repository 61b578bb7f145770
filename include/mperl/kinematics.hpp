#pragma once

#include <mperl/state.hpp>

namespace mperl {

/// Puts the state at a configuration and places every frame. Coupled parameters follow their leaders. Nothing is
/// solved or checked: to close loops and keep limits, use `actuate`.
void forward_kinematics(const Model& model, State& state, const VectorIn& values);

/// A frame's pose in the world.
Pose frame_pose(const Model& model, const State& state, FrameId frame = FrameId::end_effector);

/// The velocity of a frame for a unit rate of each parameter, with the loops cut: six rows, linear first, in world
/// axes at the frame's origin, and a column for each parameter. A coupled parameter's effect is in its leader's column.
/// The columns are in the order of `Model::parameters`; for that of the dynamics, see `independent_jacobian`.
void frame_jacobian(const Model& model, const State& state, FrameId frame, MatrixOut jacobian);

/// The same with the loops closed, and a column for each actuator. With redundant actuators it is exact for rates that
/// agree with each other, and the least-squares motion for any others.
void actuator_jacobian(const Model& model, State& state, FrameId frame, MatrixOut jacobian);

/// The least tensions within bounds that hold the robot's weight, in newtons by cable. A robot with no masses is taken
/// to carry 1 kg. Empty if there are none such.
NamedValues cable_tensions(const Model& model, State& state);

}  // namespace mperl
