#include <fmt/core.h>

#include <mperl/dynamics.hpp>
#include <mutex>

#include "dynamics/workspace.hpp"
#include "kinematics/state_data.hpp"
#include "numeric/eigen.hpp"
#include "support/random.hpp"

namespace mperl::detail {

const Multibody& multibody_of(const ModelData& data) {
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  if (!data.multibody) {
    require_fixed_dimensions(data);
    check_inertias(data);
    data.multibody = std::make_shared<const Multibody>(data);
  }
  return *data.multibody;
}

const Multibody& open_multibody(const Model& model) {
  if (model.data().constrained) {
    throw Error("this robot has loops; use actuator_efforts, actuator_accelerations or actuator_mass_matrix");
  }
  return multibody_of(model.data());
}

namespace {

DynamicsWorkspace& workspace_of(const Model& model, State& state) {
  return data_of(model, state).scratch<DynamicsWorkspace>();
}

DynamicsWorkspace& open_workspace(const Model& model, State& state) {
  if (model.data().constrained) open_multibody(model);
  DynamicsWorkspace& work = workspace_of(model, state);
  if (!work.tree.multibody.held.empty()) work.tree.hold(state.data().values);
  return work;
}

/// One load for each body, so that no number of forces needs more memory.
std::span<const Load<double>> loads_of(const Model& model, DynamicsWorkspace& work, ExternalForces forces) {
  if (forces.empty()) return {};
  for (int body = 0; body < std::ssize(work.loads); ++body) work.loads[body] = {body};
  work.tree.place_in_world();
  for (const ExternalForce& push : forces) {
    const LinkFrame& frame = model.data().frame(push.frame);
    const int body = work.tree.multibody.body_of_link[frame.link];
    const Spatial<double> wrench = {from_eigen(push.force), from_eigen(push.torque)};
    require_finite(norm(wrench.linear) + norm(wrench.angular), "an external force");
    const Rigidd lever = {{}, work.tree.world[body].rotation * frame.offset.position};
    work.loads[body].wrench = work.loads[body].wrench + force_in_parent(lever, wrench);
  }
  return work.loads;
}

void require_length(const VectorOut& vector, size_t size, std::string_view what) {
  if (static_cast<size_t>(vector.size()) == size) return;
  throw Error(fmt::format("{} needs room for {} values, but has {}", what, size, vector.size()));
}

void require_finite_result(const VectorOut& vector) {
  double poison = 0;
  for (Eigen::Index i = 0; i < vector.size(); ++i) poison += vector.data()[i] * 0.0;
  if (poison != 0) throw Error("the result is not finite: the inputs are too large, or a joint moves no mass there");
}

// Each kernel is compiled once for each kind of processor, so these are the only callers.

void place_tree(TreeDynamics<double>& tree, const VectorIn& q) {
  const double* values = checked(q, tree.multibody.columns.size(), "q").data();
  vectorised([&] { tree.place(values); });
}

void run_inverse(TreeDynamics<double>& tree, const double* qd, const double* qdd, std::span<const Load<double>> loads,
                 double* tau) {
  vectorised([&] { tree.inverse(qd, qdd, loads, tau); });
}

void run_mass_matrix(TreeDynamics<double>& tree, double* matrix, std::ptrdiff_t stride) {
  vectorised([&] { tree.mass_matrix(matrix, stride); });
}

/// Throws if a joint moves no mass wherever the robot is. It moves the tree, so call it before placing.
MassFactor<double>& factor_of(const Model& model, DynamicsWorkspace& work) {
  if (work.factor) return *work.factor;
  const Multibody& multibody = work.tree.multibody;
  const int size = multibody.size();
  Random random(1);
  std::vector<double> q;
  for (const int parameter : multibody.columns)
    q.push_back(random.uniform(0.3, 1) * model.data().coordinates[parameter].unit);
  work.tree.place(q.data());
  MassFactor<double> factor(multibody);
  run_mass_matrix(work.tree, factor.matrix(), size);
  for (int i = 0; i < size; ++i) q[i] = factor.matrix()[static_cast<size_t>(i) * (size + 1)];
  factor.factor_in_place();
  if (const auto column = first_massless(
          model.data(), multibody, [&](int i) { return q[i]; }, [&](int i) { return factor.compliance(i); })) {
    throw Error(fmt::format(
        "{} moves no mass of its own, so the mass matrix has no inverse; give what it carries a mass and an inertia",
        model.data().parameters[multibody.columns[*column]].name));
  }
  return work.factor.emplace(std::move(factor));
}

const MassFactor<double>& factored_at(const Model& model, State& state, const VectorIn& q, const MatrixOut& result) {
  DynamicsWorkspace& work = open_workspace(model, state);
  const int size = work.tree.multibody.size();
  require_size(result, size, size, "the matrix");
  MassFactor<double>& factor = factor_of(model, work);
  place_tree(work.tree, q);
  run_mass_matrix(work.tree, factor.matrix(), size);
  factor.factor_in_place();
  for (int i = 0; i < size; ++i) {
    if (!(factor.compliance(i) > 0 && factor.compliance(i) < unbounded))
      throw Error("the mass matrix is singular at q");
  }
  return factor;
}

/// Calls `action` with the loop dynamics placed at the state's configuration, and the loads there.
template <class Action>
DynamicsResult with_loops(const Model& model, State& state, ExternalForces forces, const Action& action) {
  DynamicsWorkspace& work = workspace_of(model, state);
  if (!work.loops) work.loops.emplace(model.data(), work.tree);
  const DynamicsResult placed = work.loops->place(state.data().values);
  return placed ? action(*work.loops, loads_of(model, work, forces)) : placed;
}

}  // namespace
}  // namespace mperl::detail

namespace mperl {

using detail::checked;

std::span<const int> independent_parameters(const Model& model) { return detail::open_multibody(model).columns; }

void inverse_dynamics(const Model& model, State& state, const VectorIn& q, const VectorIn& qd, const VectorIn& qdd,
                      VectorOut tau, ExternalForces forces) {
  detail::DynamicsWorkspace& work = detail::open_workspace(model, state);
  const size_t size = work.tree.multibody.columns.size();
  detail::require_length(tau, size, "tau");
  detail::place_tree(work.tree, q);
  detail::run_inverse(work.tree, checked(qd, size, "qd").data(), checked(qdd, size, "qdd").data(),
                      detail::loads_of(model, work, forces), tau.data());
  detail::require_finite_result(tau);
}

void gravity_efforts(const Model& model, State& state, const VectorIn& q, VectorOut tau) {
  detail::DynamicsWorkspace& work = detail::open_workspace(model, state);
  detail::require_length(tau, work.tree.multibody.columns.size(), "tau");
  detail::place_tree(work.tree, q);
  detail::run_inverse(work.tree, nullptr, nullptr, {}, tau.data());
}

void forward_dynamics(const Model& model, State& state, const VectorIn& q, const VectorIn& qd, const VectorIn& tau,
                      VectorOut qdd, ExternalForces forces) {
  detail::DynamicsWorkspace& work = detail::open_workspace(model, state);
  const size_t size = work.tree.multibody.columns.size();
  detail::require_length(qdd, size, "qdd");
  const double *rates = checked(qd, size, "qd").data(), *efforts = checked(tau, size, "tau").data();
  detail::MassFactor<double>& factor = detail::factor_of(model, work);
  detail::place_tree(work.tree, q);
  const auto loads = detail::loads_of(model, work, forces);
  detail::vectorised([&] { factor.forward(work.tree, rates, efforts, loads, qdd.data()); });
  detail::require_finite_result(qdd);
}

void mass_matrix(const Model& model, State& state, const VectorIn& q, MatrixOut matrix) {
  detail::DynamicsWorkspace& work = detail::open_workspace(model, state);
  const size_t size = work.tree.multibody.columns.size();
  detail::require_size(matrix, size, size, "the mass matrix");
  detail::place_tree(work.tree, q);
  detail::run_mass_matrix(work.tree, matrix.data(), matrix.outerStride());
}

void mass_matrix_factor(const Model& model, State& state, const VectorIn& q, MatrixOut factor) {
  detail::factored_at(model, state, q, factor).write_factor(factor.data(), factor.outerStride());
}

void inverse_mass_matrix(const Model& model, State& state, const VectorIn& q, MatrixOut inverse) {
  detail::factored_at(model, state, q, inverse).write_inverse(inverse.data(), inverse.outerStride());
}

DynamicsResult actuator_efforts(const Model& model, State& state, const VectorIn& qd, const VectorIn& qdd,
                                VectorOut tau, ExternalForces forces) {
  const size_t size = model.actuators().size();
  detail::require_length(tau, size, "tau");
  const double *rates = checked(qd, size, "qd").data(), *accelerations = checked(qdd, size, "qdd").data();
  return detail::with_loops(model, state, forces, [&](detail::LoopDynamics& loops, auto loads) {
    return loops.efforts(rates, accelerations, loads, tau.data());
  });
}

DynamicsResult actuator_accelerations(const Model& model, State& state, const VectorIn& qd, const VectorIn& tau,
                                      VectorOut qdd, ExternalForces forces) {
  const size_t size = model.actuators().size();
  detail::require_length(qdd, size, "qdd");
  const double *rates = checked(qd, size, "qd").data(), *efforts = checked(tau, size, "tau").data();
  return detail::with_loops(model, state, forces, [&](detail::LoopDynamics& loops, auto loads) {
    return loops.accelerations(rates, efforts, loads, qdd.data());
  });
}

DynamicsResult actuator_mass_matrix(const Model& model, State& state, MatrixOut matrix) {
  detail::require_size(matrix, model.actuators().size(), model.actuators().size(), "the mass matrix");
  return detail::with_loops(model, state, {}, [&](const detail::LoopDynamics& loops, auto) {
    loops.mass_matrix(matrix.data(), matrix.outerStride());
    return DynamicsResult{};
  });
}

}  // namespace mperl
