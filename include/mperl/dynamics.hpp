#pragma once

#include <mperl/state.hpp>
#include <span>
#include <string_view>

namespace mperl {

// Rigid-body dynamics, in SI units. An effort is a torque or a force, as its parameter is an angle or a length. A rate
// is the time derivative of a parameter, also for the rotation vector of a ball joint or a floating base.
//
// The first call with a State prepares its scratch memory, and throws if a moving link has a negative moment of
// inertia. Later calls allocate nothing. No call changes the State's configuration.

/// A push from outside, in N and N·m, at the origin of a frame and in world axes.
struct ExternalForce {
  FrameId frame = FrameId::end_effector;
  Eigen::Vector3d force = Eigen::Vector3d::Zero();
  Eigen::Vector3d torque = Eigen::Vector3d::Zero();
};
using ExternalForces = std::span<const ExternalForce>;

// ---- Robots without loops. Each of these throws for a robot that has one.

/// The parameters that `q`, `qd`, `qdd` and `tau` have an entry for: the actuators, then the joints that move by
/// themselves, such as a floating base. Coupled joints follow their leaders. A FlexBeam keeps the State's bend.
std::span<const int> independent_parameters(const Model& model);

/// `frame_jacobian` at `q`, with a column for each of `independent_parameters`: J·qd is the frame's velocity, and Jᵀ·f
/// is the `tau` of a force and a torque on it.
void independent_jacobian(const Model& model, State& state, const VectorIn& q, FrameId frame, MatrixOut jacobian);

/// The efforts `tau` that give the accelerations `qdd` (recursive Newton-Euler).
void inverse_dynamics(const Model& model, State& state, const VectorIn& q, const VectorIn& qd, const VectorIn& qdd,
                      VectorOut tau, ExternalForces forces = {});

/// The efforts that hold the robot still.
void gravity_efforts(const Model& model, State& state, const VectorIn& q, VectorOut tau);

/// The accelerations that the efforts cause (articulated bodies; with coupled joints, the factored mass matrix).
/// Throws if a joint moves no mass.
void forward_dynamics(const Model& model, State& state, const VectorIn& q, const VectorIn& qd, const VectorIn& tau,
                      VectorOut qdd, ExternalForces forces = {});

/// The joint-space inertia M, with both triangles filled (composite rigid bodies).
void mass_matrix(const Model& model, State& state, const VectorIn& q, MatrixOut matrix);

/// L of M = Lᵀ·L. L(i, j) is zero unless joint j is joint i or carries it, so L is as sparse as M, and lower triangular
/// when parents come before their children. Couplings between branches add entries.
void mass_matrix_factor(const Model& model, State& state, const VectorIn& q, MatrixOut factor);

/// M⁻¹, with both triangles filled.
void inverse_mass_matrix(const Model& model, State& state, const VectorIn& q, MatrixOut inverse);

// ---- Any robot, loops included, at the State's configuration. Vectors have an entry for each actuator.
//
// A freedom that no actuator drives, such as a rod's spin, is taken to have no momentum and no effort. Redundant
// actuators get the efforts of least norm that keep each cable's tension in its bounds; a cable's effort is minus its
// tension, and their rates and accelerations must agree to one part in a thousand.

/// True if the output was written. If not, `reason` says why: a singular pose, a cable that would have to push, …
struct [[nodiscard]] DynamicsResult {
  std::string_view reason;
  explicit operator bool() const { return reason.empty(); }
};

/// The efforts `tau` that give the accelerations `qdd`, and the converse.
DynamicsResult actuator_efforts(const Model& model, State& state, const VectorIn& qd, const VectorIn& qdd,
                                VectorOut tau, ExternalForces forces = {});

DynamicsResult actuator_accelerations(const Model& model, State& state, const VectorIn& qd, const VectorIn& tau,
                                      VectorOut qdd, ExternalForces forces = {});

/// The matrix M for which the kinetic energy is ½·qdᵀ·M·qd.
DynamicsResult actuator_mass_matrix(const Model& model, State& state, MatrixOut matrix);

}  // namespace mperl
