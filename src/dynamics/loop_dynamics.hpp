#pragma once

#include <mperl/dynamics.hpp>
#include <span>
#include <vector>

#include "dynamics/loop_equations.hpp"
#include "numeric/dense.hpp"

namespace mperl::detail {

/// Dynamics as the actuators feel it. The motions that the loops allow are found by rank, so redundant constraints do
/// no harm, and the tree's mass matrix is never inverted, so bodies may be massless.
///
/// Inside, each column counts in its coordinate's unit, which makes one threshold fit robots of any size.
class LoopDynamics {
 public:
  LoopDynamics(const ModelData& model, TreeDynamics<double>& tree);

  /// Prepares the calls below for a configuration, given as all the model's parameters.
  DynamicsResult place(std::span<const double> values);

  DynamicsResult efforts(const double* qd, const double* qdd, std::span<const Load<double>> loads, double* tau);
  DynamicsResult accelerations(const double* qd, const double* tau, std::span<const Load<double>> loads, double* qdd);
  void mass_matrix(double* matrix, std::ptrdiff_t stride) const;

 private:
  void find_freedoms(std::span<const double> values);
  void find_response();
  /// Sets the rates of all columns, and in `accelerations_` what keeps the loops closed while the freedoms coast.
  DynamicsResult coast(const double* qd);
  /// Adds to `all` the motion that brings its actuators to `wanted`. False if they disagree with each other.
  bool follow(const double* wanted, std::vector<double>& all);
  /// Leaves the actuators' share of the tree's efforts in `actuator_efforts_`.
  DynamicsResult project_efforts(std::span<const Load<double>> loads);
  bool keep_cables_taut();

  const ModelData& model_;
  TreeDynamics<double>& tree_;
  LoopEquations<double> equations_;
  int size_, actuators_;
  std::vector<double> units_;
  std::vector<double> least_, most_;  // The efforts that cables allow each actuator.
  int usual_freedoms_ = 0, usual_rank_ = 0;

  // The orthonormal columns of `basis_` span the constraints, then the freedoms. `chosen_` are the rows behind them.
  Matrix rows_, basis_;
  std::vector<int> chosen_;
  Matrix freedoms_, driven_;  // The motions that the loops allow, and their actuators' part.
  Svd driven_svd_, idle_svd_, reduced_svd_;
  int rank_ = 0;
  Matrix mass_, idle_, response_, reduced_mass_, product_, small_;
  double negligible_mass_ = 0;
  Cholesky cholesky_;
  std::vector<double> rates_, accelerations_, efforts_, actuator_efforts_, first_, second_, third_;
};

}  // namespace mperl::detail
