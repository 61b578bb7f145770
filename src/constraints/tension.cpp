#include "constraints/tension.hpp"

#include <mperl/kinematics.hpp>

#include "kinematics/state_data.hpp"
#include "support/constants.hpp"

namespace mperl {
namespace detail {
namespace {

// Of the load; the weak spring carries far less where the cables can hold it.
constexpr double relative_imbalance = 1e-7;
// The squared relative size of a step that rounding swallows.
constexpr double lost_step2 = 1e-22;
// Each force is taken to come from a unit spring that is clipped to its bounds, and the robot to rest on a far weaker
// one. Its equilibrium has the least forces, and the weak spring carries something only if no such forces exist.
constexpr double weak_spring = 1e-13;

}  // namespace

CableStatics::CableStatics(const ModelData& model)
    : model_(model),
      problem_(model, held_in_actuate(model), {}, {.collapse_rods = false, .one_block = true}),
      block_(problem_.blocks.at(0)),
      is_massless_(std::ranges::all_of(model.links, [](const Link& link) { return link.inertia.mass == 0; })),
      values_(model.parameters.size()),
      masses_(model.links.size()),
      moments_(model.links.size()) {
  problem_.set_bounded(false);
  for (auto* each_unknown : {&load_, &displacement_, &trial_, &imbalance_, &step_}) each_unknown->resize(block_.size());
  for (auto* each_row : {&low_, &high_, &forces_, &stretch_}) each_row->resize(block_.rows());
}

void CableStatics::weigh(std::span<const Rigidd> poses) {
  const Vec3d& gravity = model_.system.data().gravity;
  for (size_t i = 0; i < masses_.size(); ++i) {
    const Link& link = model_.links[i];
    masses_[i] = is_massless_ && link.part < 0 && link.motion == Motion::ball ? 1 : link.inertia.mass;
    moments_[i] = poses[i] * link.inertia.centre * masses_[i];
  }
  std::ranges::fill(load_, 0.0);
  for (size_t i = masses_.size() - 1; i > 0; --i) {
    const Link& link = model_.links[i];
    block_.placer.for_each_twist(link, poses[i], values_.data(), true, [&](int parameter, const Twist& twist) {
      const int column = block_.column_of(parameter);
      if (column < 0) return;
      const Vec3d momentum = twist.linear * masses_[i] + cross(twist.angular, moments_[i]);
      load_[column] += dot(gravity, momentum) * model_.coordinates[parameter].unit / model_.size;
    });
    masses_[link.parent] += masses_[i];
    moments_[link.parent] += moments_[i];
  }
}

void CableStatics::set_bounds(bool with_upper) {
  std::ranges::fill(low_, -unbounded);
  std::ranges::fill(high_, unbounded);
  for (size_t row = 0; row < block_.distances.size(); ++row) {
    const ComponentData& cable = model_.parts[block_.distances[row].span.part].component.data();
    low_[row] = is_massless_ ? 0 : cable.least_tension;
    if (with_upper && !is_massless_) high_[row] = cable.most_tension;
  }
}

// Sets the forces and their imbalance, and returns the derivative of the energy along `step_`.
double CableStatics::imbalance_at(std::span<const double> displacement) {
  std::ranges::fill(stretch_, 0.0);
  for (int j = 0; j < block_.size(); ++j) add_scaled(stretch_, displacement[j], block_.jacobian.column(j));
  for (size_t i = 0; i < forces_.size(); ++i) forces_[i] = std::clamp(stretch_[i], low_[i], high_[i]);
  for (int j = 0; j < block_.size(); ++j) {
    imbalance_[j] = dot(block_.jacobian.column(j), forces_) + weak_spring * displacement[j] - load_[j];
  }
  return dot(imbalance_, step_);
}

// Newton's method on a convex, piecewise quadratic energy. Says whether the forces alone hold the load.
bool CableStatics::distribute(bool from_last) {
  if (!from_last) std::ranges::fill(displacement_, 0.0);
  imbalance_at(displacement_);
  const double allowed =
      relative_imbalance * (std::sqrt(dot(load_, load_)) + std::max(0.0, std::ranges::max(low_))) + rounding_error;
  for (int iteration = 0; iteration < (from_last ? 3 : 60) && std::sqrt(dot(imbalance_, imbalance_)) > allowed / 10;
       ++iteration) {
    stiffness_ = block_.jacobian;
    for (int i = 0; (from_last || iteration > 0) && i < block_.rows(); ++i) {
      for (int j = 0; forces_[i] != stretch_[i] && j < block_.size(); ++j) stiffness_(i, j) = 0;
    }
    cholesky_.factor_columns(stiffness_, weak_spring);
    for (int j = 0; j < block_.size(); ++j) step_[j] = -imbalance_[j];
    cholesky_.solve_in_place(step_);
    // Where the cables cannot hold the load, the displacement is huge, and rounding keeps the imbalance from vanishing.
    if (dot(step_, step_) < lost_step2 * dot(displacement_, displacement_)) break;
    // The derivative rises along the step. Halve it until it no longer overshoots, then close in on the lowest point.
    const double first_derivative = dot(imbalance_, step_);
    double below = 0, above = 1, fraction = 1;
    for (int halving = 0; halving<80; ++halving, fraction = below> 0 ? (below + above) / 2 : above / 8) {
      trial_ = displacement_;
      add_scaled(trial_, fraction, step_);
      const double derivative = imbalance_at(trial_);
      if (std::abs(derivative) <= -0.01 * first_derivative || (derivative < 0 && fraction == 1)) break;
      (derivative < 0 ? below : above) = fraction;
    }
    displacement_ = trial_;
  }
  add_scaled(imbalance_, -weak_spring, displacement_);
  return std::sqrt(dot(imbalance_, imbalance_)) <= allowed;
}

Flaw CableStatics::balance(std::span<const double> values, std::span<const Rigidd> poses, bool may_continue) {
  std::ranges::copy(values, values_.begin());
  block_.linearise(values_, poses);
  weigh(poses);
  set_bounds(true);
  was_balanced_ = (may_continue && was_balanced_ && distribute(true)) || distribute(false);
  if (was_balanced_) return {};
  const auto cable_at = [&](auto entry) { return block_.distances[entry - stretch_.begin()].span.part; };
  const auto cables_end = stretch_.begin() + std::ssize(block_.distances);
  const int most_stretched = cable_at(std::max_element(stretch_.begin(), cables_end));
  set_bounds(false);
  if (distribute(false)) return {Flaw::Kind::overload, most_stretched};
  return {Flaw::Kind::push, cable_at(std::min_element(stretch_.begin(), cables_end))};
}

NamedValues CableStatics::tensions() const {
  NamedValues named;
  for (size_t row = 0; row < block_.distances.size(); ++row) {
    named.emplace_back(model_.parts[block_.distances[row].span.part].name, forces_[row]);
  }
  return named;
}

}  // namespace detail

NamedValues cable_tensions(const Model& model, State& state) {
  detail::StateData& data = detail::data_of(model, state);
  if (!has_cables(model.data())) return {};
  auto& statics = data.scratch<detail::CableStatics>();
  return statics.balance(data.values, data.poses, false) ? NamedValues{} : statics.tensions();
}

}  // namespace mperl
