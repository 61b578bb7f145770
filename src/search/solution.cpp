#include "numeric/eigen.hpp"
#include "search/solution_data.hpp"

namespace mperl {

void detail::SolutionData::describe(std::span<const double> configuration, std::span<const Rigidd> poses,
                                    std::span<const Goal> goals, double largest_error) {
  const Tree& tree = model.data();
  values.assign(configuration.begin(), configuration.end());
  actuators.resize(tree.actuators.size());
  for (size_t i = 0; i < actuators.size(); ++i) actuators[i] = values[tree.actuators[i]];
  pose = to_pose(pose_of(tree.frame(goals.empty() ? FrameId::end_effector : FrameId{goals[0].part}), poses));
  error = largest_error;
}

std::shared_ptr<detail::SolutionData> detail::SolutionPool::take(const Model& model) {
  if (!slots_[0]) {
    for (std::shared_ptr<SolutionData>& slot : slots_) {
      slot = std::make_shared<SolutionData>(model);
      slot->values.reserve(model.parameters().size());
      slot->actuators.reserve(model.actuators().size());
    }
  }
  for (const std::shared_ptr<SolutionData>& slot : slots_) {
    if (slot.use_count() > 1) continue;
    // Copying and dropping a reference orders this thread after the one that dropped the last Solution.
    std::shared_ptr<SolutionData>(slot).reset();
    slot->reason.clear();
    slot->flaw = {};
    return slot;
  }
  return slots_[0] = std::make_shared<SolutionData>(model);
}

Solution detail::refused(const Model& model, const Solution& answer, const std::string& reason) {
  auto data = std::make_shared<SolutionData>(model);
  data->reason = reason;
  data->pose = answer.pose();
  data->error = answer.error();
  data->values.assign(answer.values().data(), answer.values().data() + answer.values().size());
  data->actuators.assign(answer.actuators().data(), answer.actuators().data() + answer.actuators().size());
  return Solution(std::move(data));
}

Status Solution::status() const { return data_->status; }
const std::string& Solution::reason() const& { return data_->reason; }
const Pose& Solution::pose() const& { return data_->pose; }
double Solution::error() const { return data_->error; }
SharedVector Solution::values() const { return {detail::view_of(data_->values), data_}; }
SharedVector Solution::actuators() const { return {detail::view_of(data_->actuators), data_}; }
double Solution::operator[](std::string_view parameter) const {
  return data_->values[data_->model.parameter(parameter)];
}

}  // namespace mperl
