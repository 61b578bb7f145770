#include <mperl/robot.hpp>

#include "search/solution_data.hpp"

namespace mperl {

Robot System::build() const { return Robot(Model(*this)); }

template <class Solve>
Solution Robot::solve_and_drive(const Solve& solve) {
  if (!hardware_) return solve(state_);
  hardware_->read(state_);
  State goal = state_;
  Solution solution = solve(goal);
  if (!solution) return solution;
  const DriveResult driven = hardware_->drive(state_, goal);
  return driven ? solution : detail::refused(model_, solution, driven.reason);
}

Solution Robot::move(const Target& target) { return move(std::span(&target, 1)); }

Solution Robot::move(std::span<const Target> targets) {
  return solve_and_drive([&](State& state) { return mperl::move(model_, state, targets, options_); });
}

Solution Robot::actuate(const NamedValues& values) {
  return solve_and_drive([&](State& state) { return mperl::actuate(model_, state, values, options_); });
}

Solution Robot::actuate(const VectorIn& actuators) {
  return solve_and_drive([&](State& state) { return mperl::actuate(model_, state, actuators, options_); });
}

double Robot::operator[](std::string_view parameter) const { return state_.values()[model_.parameter(parameter)]; }

}  // namespace mperl
