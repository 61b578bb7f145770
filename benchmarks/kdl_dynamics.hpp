#pragma once

#include <memory>
#include <mperl/model.hpp>

namespace mperl::bench {

/// KDL's dynamics of a robot of hinges and slides, with its fixed links fused. Arrays are in the order of the robot's
/// independent parameters. KDL has the mass matrix and forward dynamics only for chains.
class KdlDynamics {
 public:
  explicit KdlDynamics(const Model& model);
  ~KdlDynamics();

  [[nodiscard]] static bool is_chain(const Model& model);
  void inverse(const double* q, const double* qd, const double* qdd, double* tau);
  void mass_matrix(const double* q, double* matrix);
  void forward(const double* q, const double* qd, const double* tau, double* qdd);

 private:
  struct Kdl;
  std::unique_ptr<Kdl> kdl_;
};

}  // namespace mperl::bench
