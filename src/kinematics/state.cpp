#include "kinematics/state_data.hpp"
#include "numeric/eigen.hpp"

namespace mperl {

detail::StateData::StateData(const Model& model)
    : PlacedTree(model.data(), model.data().home), model(model), assembly_is_chosen(model.data().home_is_chosen) {}

const detail::StateData& detail::data_of(const Model& model, const State& state) {
  if (&state.data().model.data() != &model.data()) throw Error("this State was made for another Model");
  return state.data();
}

detail::StateData& detail::data_of(const Model& model, State& state) {
  data_of(model, std::as_const(state));
  return state.data();
}

State::State(const Model& model) : data_(std::make_unique<detail::StateData>(model)) {}
State::State(const State& other) { *this = other; }
State::State(State&& other) noexcept = default;
State& State::operator=(State&& other) noexcept = default;
State::~State() = default;

State& State::operator=(const State& other) {
  if (this == &other) return *this;
  const detail::StateData& from = *other.data_;
  if (!data_ || &data_->model.data() != &from.model.data()) data_ = std::make_unique<detail::StateData>(from.model);
  data_->values = from.values;
  data_->poses = from.poses;
  data_->placer.evaluate_formulas(data_->values.data());
  data_->assembly_is_chosen = from.assembly_is_chosen;
  return *this;
}

VectorView State::values() const { return detail::view_of(data_->values); }

}  // namespace mperl
