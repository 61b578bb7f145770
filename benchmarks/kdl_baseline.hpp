#pragma once

#include <memory>
#include <mperl/model.hpp>
#include <vector>

namespace mperl::bench {

/// KDL's ChainIkSolverPos_LMA with unit weights, wrapping by whole turns, and random restarts for at most 5 ms.
class KdlBaseline {
 public:
  static constexpr double tolerance = 1e-5;

  KdlBaseline(const Model& model, FrameId tip);
  ~KdlBaseline();

  /// Starts from `values` and leaves the answer there, for the parameters of the chain.
  bool solve(const Pose& target, std::vector<double>& values);
  /// KDL's own forward kinematics, by which every contender's answers are judged: limits hold, and the pose is met.
  bool confirms(const Pose& target, const double* values, double allowed);

 private:
  struct Kdl;
  std::unique_ptr<Kdl> kdl_;
};

}  // namespace mperl::bench
