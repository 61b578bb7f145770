#include <mperl/collision.hpp>

#include "collision/scene.hpp"
#include "kinematics/state_data.hpp"
#include "search/solution_data.hpp"

namespace mperl {
namespace {

detail::Layout layout_at(const Model& model, const detail::Scene& scene, const State& state) {
  detail::Layout layout(model.data());
  scene.place(detail::data_of(model, state).values.data(), layout);
  return layout;
}

}  // namespace

CollisionModel::CollisionModel(const Model& model)
    : model_(model), scene_(std::make_shared<detail::Scene>(model.data())) {}

const std::vector<std::string>& CollisionModel::left_out() const { return scene_->left_out(); }
const std::vector<Exemption>& CollisionModel::exemptions() const { return scene_->exemptions(); }

std::vector<Contact> CollisionModel::contacts(const State& state) const {
  return scene_->contacts(layout_at(model_, *scene_, state));
}

double CollisionModel::clearance(const State& state) const {
  return scene_->clearance(layout_at(model_, *scene_, state));
}

Solution CollisionModel::move(State& state, const Target& target, const SolveOptions& options) const {
  State trial = state;
  Solution nearest = mperl::move(model_, trial, target, options);
  if (!nearest) return nearest;
  const std::vector<Contact> touching = contacts(trial);
  if (touching.empty()) {
    state = trial;
    return nearest;
  }

  // Each other answer is asked for again from itself, with the actuators driven there, which keeps the assembly mode.
  std::vector<std::pair<double, Solution>> others;
  for (const Solution& other : move_all(model_, state, target, options).solutions) {
    double squares = 0;
    for (const int actuator : model_.actuators()) {
      squares +=
          std::pow((other.values()[actuator] - state.values()[actuator]) / model_.data().coordinates[actuator].unit, 2);
    }
    others.emplace_back(squares, other);
  }
  std::ranges::stable_sort(others, {}, &std::pair<double, Solution>::first);
  SolveOptions local = options;
  local.restarts = 0;
  local.aim = SolveOptions::Aim::none;
  for (const auto& [squares, other] : others) {
    trial = state;
    if (!actuate(model_, trial, other.actuators())) continue;
    Solution solution = mperl::move(model_, trial, target, local);
    if (!solution || !contacts(trial).empty()) continue;
    state = trial;
    return solution;
  }
  return detail::refused(model_, nearest, "the robot would collide there: " + detail::to_string(touching.front()));
}

}  // namespace mperl
