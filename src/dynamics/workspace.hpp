#pragma once

#include <mperl/dynamics.hpp>
#include <optional>
#include <vector>

#include "dynamics/loop_dynamics.hpp"
#include "dynamics/mass_factor.hpp"

namespace mperl::detail {

/// The Multibody of a model, made at the first call. Throws if the robot has no dynamics.
const Multibody& multibody_of(const ModelData& model);
/// The same, but it also throws for a robot with loops.
const Multibody& open_multibody(const Model& model);

/// The scratch memory of a State's dynamics. The parts that grow with the square of the robot are made on first use.
struct DynamicsWorkspace {
  explicit DynamicsWorkspace(const ModelData& model) : tree(multibody_of(model)), loads(tree.poses.size()) {}

  TreeDynamics<double> tree;
  std::vector<Load<double>> loads;
  std::optional<MassFactor<double>> factor;
  std::optional<LoopDynamics> loops;
};

}  // namespace mperl::detail
