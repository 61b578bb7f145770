#include "benchmarks/kdl_baseline.hpp"

#include <chrono>
#include <kdl/chainfksolverpos_recursive.hpp>
#include <kdl/chainiksolverpos_lma.hpp>

#include "model/tree.hpp"
#include "numeric/eigen.hpp"
#include "numeric/rotation.hpp"
#include "support/random.hpp"

namespace mperl::bench {
namespace {

KDL::Frame to_kdl(const detail::Rigidd& pose) {
  const auto vector = [](const detail::Vec3d& v) { return KDL::Vector(v.x, v.y, v.z); };
  return {KDL::Rotation(vector(pose.rotation.x), vector(pose.rotation.y), vector(pose.rotation.z)),
          vector(pose.position)};
}

}  // namespace

struct KdlBaseline::Kdl {
  KDL::Chain chain;
  std::vector<int> indices;
  std::vector<Parameter> joints;
  std::optional<KDL::ChainIkSolverPos_LMA> inverse;
  std::optional<KDL::ChainFkSolverPos_recursive> forward;
  KDL::JntArray start, answer;
  detail::Random random{1};
};

KdlBaseline::KdlBaseline(const Model& model, FrameId tip) : kdl_(std::make_unique<Kdl>()) {
  const detail::Tree& tree = model.data();
  std::vector<detail::Link> links;
  for (int link = tree.frame(tip).link; link != 0; link = tree.links[link].parent)
    links.insert(links.begin(), tree.links[link]);
  // One segment for each joint, with no fixed ones: the form in which KDL is fastest.
  for (size_t i = 0; i < links.size(); ++i) {
    const KDL::Frame before = i == 0 ? to_kdl(links[0].placement) : KDL::Frame();
    const auto type = links[i].motion == detail::Motion::revolute ? KDL::Joint::RotAxis : KDL::Joint::TransAxis;
    const KDL::Frame after = to_kdl(i + 1 < links.size() ? links[i + 1].placement : tree.frame(tip).offset);
    kdl_->chain.addSegment(KDL::Segment(KDL::Joint(before.p, before.M.UnitZ(), type), before * after));
    kdl_->indices.push_back(links[i].parameter);
    kdl_->joints.push_back(tree.parameters[links[i].parameter]);
  }
  kdl_->inverse.emplace(kdl_->chain, Eigen::Matrix<double, 6, 1>::Ones(), tolerance);
  kdl_->forward.emplace(kdl_->chain);
  kdl_->start.resize(links.size());
  kdl_->answer.resize(links.size());
}

KdlBaseline::~KdlBaseline() = default;

bool KdlBaseline::solve(const Pose& target, std::vector<double>& values) {
  const KDL::Frame goal = to_kdl(detail::from_pose(target));
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::milliseconds(5);
  for (size_t i = 0; i < kdl_->indices.size(); ++i) kdl_->start(i) = values[kdl_->indices[i]];
  do {
    bool solved = kdl_->inverse->CartToJnt(kdl_->start, goal, kdl_->answer) >= 0;
    for (size_t i = 0; i < kdl_->indices.size(); ++i) {
      const Parameter& joint = kdl_->joints[i];
      const double low = std::isfinite(joint.low) ? joint.low : -pi, high = std::isfinite(joint.high) ? joint.high : pi;
      const double value =
          joint.unit == Unit::radian ? detail::nearest_turn(kdl_->answer(i), (low + high) / 2) : kdl_->answer(i);
      values[kdl_->indices[i]] = value;
      solved = solved && value >= low && value <= high;
      kdl_->start(i) = kdl_->random.uniform(low, high);
    }
    if (solved) return true;
  } while (std::chrono::steady_clock::now() < deadline);
  return false;
}

bool KdlBaseline::confirms(const Pose& target, const double* values, double allowed) {
  for (size_t i = 0; i < kdl_->indices.size(); ++i) {
    kdl_->answer(i) = values[kdl_->indices[i]];
    if (kdl_->answer(i) < kdl_->joints[i].low || kdl_->answer(i) > kdl_->joints[i].high) return false;
  }
  KDL::Frame reached;
  kdl_->forward->JntToCart(kdl_->answer, reached);
  return KDL::Equal(reached, to_kdl(detail::from_pose(target)), allowed);
}

}  // namespace mperl::bench
