#include "constraints/actuator_rates.hpp"

#include <mperl/kinematics.hpp>

#include "kinematics/state_data.hpp"
#include "numeric/eigen.hpp"
#include "support/constants.hpp"

namespace mperl::detail {

Problem& ActuatorRates::loops_for(const LinkFrame& frame) {
  const bool on_rod = std::ranges::any_of(model_.spans, [&](const Span& span) { return span.carries(frame.link); });
  std::optional<Problem>& loops = loops_[on_rod ? 1 : 0];
  if (loops) return *loops;
  Held held = held_always(model_);
  for (const int pin : model_.idle_pins) held[pin] = true;
  Problem& problem = loops.emplace(model_, held, std::span<const Goal>{},
                                   ProblemStyle{.collapse_rods = !on_rod, .free_lengths = false});
  problem.set_bounded(false);
  return problem;
}

// With the loops closed, passive · (passive rates) + actuated · (actuator rates) = 0.
void ActuatorRates::add_passive_motion(Block& block) {
  block.evaluate(true);
  passive_.reset(block.rows(),
                 static_cast<int>(std::ranges::count(block.unknowns, false, &Equations::Unknown::actuated)));
  for (int j = 0, next = 0; j < block.size(); ++j) {
    if (!block.unknowns[j].actuated) std::ranges::copy(block.jacobian.column(j), passive_.column(next++).begin());
  }
  svd_.compute(passive_);
  rates_.resize(passive_.columns());
  const auto unit_of = [&](int column) { return model_.coordinates[block.unknowns[column].parameter].unit; };
  for (int j = 0; j < block.size(); ++j) {
    if (!block.unknowns[j].actuated) continue;
    const auto actuator = std::ranges::lower_bound(model_.actuators, block.unknowns[j].parameter);
    const std::span<double> column = of_actuators_.column(static_cast<int>(actuator - model_.actuators.begin()));
    svd_.solve(block.jacobian.column(j), default_tolerance, rates_);
    for (int k = 0, next = 0; k < block.size(); ++k) {
      if (block.unknowns[k].actuated) continue;
      add_scaled(column, -rates_[next++] * unit_of(k) / unit_of(j), of_parameters_.column(block.unknowns[k].parameter));
    }
  }
}

const Matrix& ActuatorRates::jacobian(const PlacedTree& state, const LinkFrame& frame) {
  of_parameters_.reset(6, static_cast<int>(state.values.size()));
  fill_frame_jacobian(model_, state, frame, of_parameters_.data(), 6);
  of_actuators_.reset(6, static_cast<int>(model_.actuators.size()));
  for (int j = 0; j < of_actuators_.columns(); ++j) {
    std::ranges::copy(of_parameters_.column(model_.actuators[j]), of_actuators_.column(j).begin());
  }
  if (!model_.constrained) return of_actuators_;
  Problem& loops = loops_for(frame);
  values_ = state.values;
  loops.prepare(values_, {}, 0);
  for (Block& block : loops.blocks) add_passive_motion(block);
  return of_actuators_;
}

}  // namespace mperl::detail

namespace mperl {

void actuator_jacobian(const Model& model, State& state, FrameId frame, MatrixOut jacobian) {
  detail::StateData& data = detail::data_of(model, state);
  detail::require_size(jacobian, 6, model.actuators().size(), "the Jacobian");
  const detail::Matrix& columns = data.scratch<detail::ActuatorRates>().jacobian(data, model.data().frame(frame));
  for (int j = 0; j < columns.columns(); ++j) {
    std::ranges::copy(columns.column(j), jacobian.data() + j * jacobian.outerStride());
  }
}

}  // namespace mperl
