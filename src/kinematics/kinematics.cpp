#include <mperl/kinematics.hpp>

#include "kinematics/state_data.hpp"
#include "numeric/eigen.hpp"

namespace mperl {

void forward_kinematics(const Model& model, State& state, const VectorIn& values) {
  detail::StateData& data = detail::data_of(model, state);
  std::ranges::copy(detail::checked(values, data.values.size(), "a configuration"), data.values.begin());
  update_followers(model.data(), data.values);
  data.placer.place_all(data.values.data(), data.poses.data());
  data.assembly_is_chosen = true;
}

Pose frame_pose(const Model& model, const State& state, FrameId frame) {
  return to_pose(pose_of(model.data().frame(frame), detail::data_of(model, state).poses));
}

void frame_jacobian(const Model& model, const State& state, FrameId frame, MatrixOut jacobian) {
  const detail::StateData& data = detail::data_of(model, state);
  detail::require_size(jacobian, 6, data.values.size(), "the Jacobian");
  detail::fill_frame_jacobian(model.data(), data, model.data().frame(frame), jacobian.data(), jacobian.outerStride());
}

}  // namespace mperl
