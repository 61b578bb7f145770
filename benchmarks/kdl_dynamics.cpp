#include "benchmarks/kdl_dynamics.hpp"

#include <kdl/chaindynparam.hpp>
#include <kdl/chainfdsolver_recursive_newton_euler.hpp>
#include <kdl/chainidsolver_recursive_newton_euler.hpp>
#include <kdl/treeidsolver_recursive_newton_euler.hpp>
#include <mperl/dynamics.hpp>

#include "model/tree.hpp"

namespace mperl::bench {

struct KdlDynamics::Kdl {
  /// From the columns to KDL's joints, one for each link.
  void spread(const double* values, KDL::JntArray& joints, double offset_fraction) const {
    for (size_t i = 0; i < links.size(); ++i)
      joints(i) = values[links[i].parameter] * links[i].ratio + links[i].offset * offset_fraction;
  }

  std::vector<detail::Link> links;  // With the column in place of the parameter.
  size_t columns = 0;
  KDL::Tree tree{"0"};
  KDL::Chain chain;
  std::optional<KDL::TreeIdSolver_RNE> tree_inverse;
  std::optional<KDL::ChainIdSolver_RNE> inverse;
  std::optional<KDL::ChainDynParam> parameters;
  std::optional<KDL::ChainFdSolver_RNE> forward;
  KDL::JntArray q, qd, given, answer;
  KDL::JntSpaceInertiaMatrix mass;
  KDL::Wrenches no_forces;
};

bool KdlDynamics::is_chain(const Model& model) {
  const std::vector<detail::Link>& links = model.data().links;
  for (int i = 1; i < std::ssize(links); ++i) {
    if (links[i].parent != i - 1 || links[i].parameter != i - 1 || links[i].ratio != 1) return false;
  }
  return true;
}

KdlDynamics::KdlDynamics(const Model& model) : kdl_(std::make_unique<Kdl>()) {
  const auto vector = [](const detail::Vec3d& v) { return KDL::Vector(v.x, v.y, v.z); };
  const std::span<const int> columns = independent_parameters(model);
  kdl_->columns = columns.size();
  for (detail::Link link : std::span(model.data().links).subspan(1)) {
    const detail::Mat3d &r = link.placement.rotation, &i = link.inertia.tensor;
    const KDL::Frame frame(KDL::Rotation(vector(r.x), vector(r.y), vector(r.z)), vector(link.placement.position));
    const auto type = link.motion == detail::Motion::revolute ? KDL::Joint::RotAxis : KDL::Joint::TransAxis;
    const KDL::Segment segment(std::to_string(kdl_->links.size() + 1), KDL::Joint(frame.p, frame.M.UnitZ(), type),
                               frame,
                               KDL::RigidBodyInertia(link.inertia.mass, vector(link.inertia.centre),
                                                     KDL::RotationalInertia(i.x.x, i.y.y, i.z.z, i.y.x, i.z.x, i.z.y)));
    kdl_->tree.addSegment(segment, std::to_string(link.parent));
    kdl_->chain.addSegment(segment);
    link.parameter = static_cast<int>(std::ranges::find(columns, link.parameter) - columns.begin());
    kdl_->links.push_back(link);
  }
  const KDL::Vector gravity = vector(model.data().system.data().gravity);
  for (KDL::JntArray* array : {&kdl_->q, &kdl_->qd, &kdl_->given, &kdl_->answer}) array->resize(kdl_->links.size());
  kdl_->mass.resize(kdl_->links.size());
  kdl_->no_forces.resize(kdl_->links.size());
  kdl_->tree_inverse.emplace(kdl_->tree, gravity);
  if (!is_chain(model)) return;
  kdl_->inverse.emplace(kdl_->chain, gravity);
  kdl_->parameters.emplace(kdl_->chain, gravity);
  kdl_->forward.emplace(kdl_->chain, gravity);
}

KdlDynamics::~KdlDynamics() = default;

void KdlDynamics::inverse(const double* q, const double* qd, const double* qdd, double* tau) {
  Kdl& k = *kdl_;
  k.spread(q, k.q, 1);
  k.spread(qd, k.qd, 0);
  k.spread(qdd, k.given, 0);
  if (k.inverse) k.inverse->CartToJnt(k.q, k.qd, k.given, k.no_forces, k.answer);
  if (!k.inverse && k.tree_inverse) k.tree_inverse->CartToJnt(k.q, k.qd, k.given, {}, k.answer);
  std::fill_n(tau, k.columns, 0.0);
  for (size_t i = 0; i < k.links.size(); ++i) tau[k.links[i].parameter] += k.answer(i) * k.links[i].ratio;
}

void KdlDynamics::mass_matrix(const double* q, double* matrix) {
  kdl_->spread(q, kdl_->q, 1);
  kdl_->parameters.value().JntToMass(kdl_->q, kdl_->mass);
  std::copy_n(kdl_->mass.data.data(), kdl_->mass.data.size(), matrix);
}

void KdlDynamics::forward(const double* q, const double* qd, const double* tau, double* qdd) {
  Kdl& k = *kdl_;
  k.spread(q, k.q, 1);
  k.spread(qd, k.qd, 0);
  k.spread(tau, k.given, 0);
  k.forward.value().CartToJnt(k.q, k.qd, k.given, k.no_forces, k.answer);
  std::copy_n(k.answer.data.data(), k.columns, qdd);
}

}  // namespace mperl::bench
