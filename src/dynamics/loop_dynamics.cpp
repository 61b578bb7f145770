#include "dynamics/loop_dynamics.hpp"

#include <algorithm>
#include <cmath>

#include "support/constants.hpp"

namespace mperl::detail {
namespace {

// Loops that are open by more were never solved.
constexpr double open_loop = 1e-5;
// Of all efforts, what loops closed to the tolerance can put on an idle freedom.
constexpr double idle_effort = 1e-5;
// Relative; it is also the damping of Newton's method for the tensions.
constexpr double tension_accuracy = 1e-10;
// Of the largest mass; the factorisation's rounding is about this.
constexpr double massless_ratio = 1e-13;
// Loops are closed to about 1e-9, and a redundant constraint stands that far out of the span of the others.
constexpr double rank_threshold = 1e-6;
constexpr double agreement = 1e-3;

double length_of(std::span<const double> vector) { return std::sqrt(dot(vector, vector)); }

/// Gram-Schmidt with pivoting: moves the columns of `candidates` that add a direction into `basis`, from column `count`
/// on, and calls `taken` with each. Returns the new count.
template <class Taken>
int extend_basis(Matrix& candidates, Matrix& basis, int count, const Taken& taken) {
  for (int removed = 0; count < basis.columns(); ++count) {
    int best = -1;
    double longest = rank_threshold;
    for (int index = 0; index < candidates.columns(); ++index) {
      const std::span<double> candidate = candidates.column(index);
      for (int known = removed; known < count; ++known) {
        add_scaled(candidate, -dot(candidate, basis.column(known)), basis.column(known));
      }
      if (const double length = length_of(candidate); length > longest) {
        longest = length;
        best = index;
      }
    }
    if (best < 0) break;
    removed = count;
    add_scaled(basis.column(count), 1 / longest, candidates.column(best));
    taken(best);
  }
  return count;
}

}  // namespace

LoopDynamics::LoopDynamics(const ModelData& model, TreeDynamics<double>& tree)
    : model_(model),
      tree_(tree),
      equations_(model, tree.multibody, std::vector<bool>(model.spans.size(), true)),
      size_(tree.multibody.size()),
      actuators_(static_cast<int>(model.actuators.size())),
      least_(actuators_, -unbounded),
      most_(actuators_, unbounded) {
  for (const int parameter : tree.multibody.columns) units_.push_back(model.coordinates[parameter].unit);
  for (auto* vector : {&rates_, &accelerations_, &efforts_, &actuator_efforts_, &first_, &second_, &third_})
    vector->resize(size_);
  chosen_.reserve(size_);
  for (const Span& span : model.spans) {
    if (!span.is_cable() || span.parameter < 0 || span.ratio == 0 || model.coordinates[span.parameter].uses != 1)
      continue;
    const int column = tree.multibody.input_of_parameter[span.parameter];
    if (column >= actuators_) continue;
    const ComponentData& cable = model.parts[span.part].component.data();
    const double per_newton = -span.ratio * units_[column];
    least_[column] = std::min(cable.least_tension * per_newton, cable.most_tension * per_newton);
    most_[column] = std::max(cable.least_tension * per_newton, cable.most_tension * per_newton);
  }
  find_freedoms(model.generic.empty() ? model.home : model.generic);
  usual_freedoms_ = freedoms_.columns();
  usual_rank_ = rank_;
}

void LoopDynamics::find_freedoms(std::span<const double> values) {
  tree_.place_at(values);
  equations_.evaluate(tree_, nullptr);
  rows_.reset(size_, equations_.rows());
  for (int row = 0; row < equations_.rows(); ++row) {
    for (int i = 0; i < size_; ++i) rows_(i, row) = equations_.jacobian[row * size_ + i] * units_[i];
  }
  basis_.reset(size_, size_);
  chosen_.clear();
  const int constraints = extend_basis(rows_, basis_, 0, [this](int row) { chosen_.push_back(row); });
  product_.reset(size_, size_);
  for (int i = 0; i < size_; ++i) product_(i, i) = 1;
  extend_basis(product_, basis_, constraints, [](int) {});

  freedoms_.reset(size_, size_ - constraints);
  driven_.reset(actuators_, freedoms_.columns());
  for (int index = 0; index < freedoms_.columns(); ++index) {
    std::ranges::copy(basis_.column(constraints + index), freedoms_.column(index).begin());
    std::copy_n(freedoms_.column(index).begin(), actuators_, driven_.column(index).begin());
  }
  driven_svd_.compute(driven_);
  rank_ = driven_svd_.rank(rank_threshold);
}

// Column i of the response is how all columns move for a unit rate of actuator i, with no momentum in the idle
// freedoms.
void LoopDynamics::find_response() {
  const int idle_count = freedoms_.columns() - rank_;
  multiply(freedoms_, driven_svd_.right(), product_);
  idle_.reset(size_, idle_count);
  for (int index = 0; index < idle_count; ++index) add_scaled(idle_.column(index), 1, product_.column(rank_ + index));
  response_.reset(size_, actuators_);
  for (int index = 0; index < rank_; ++index) {
    const double value = driven_svd_.values()[index];
    for (int i = 0; i < actuators_; ++i) {
      add_scaled(response_.column(i), driven_svd_.scaled_left()(i, index) / (value * value), product_.column(index));
    }
  }

  multiply(mass_, idle_, product_);
  multiply_transposed(idle_, product_, small_);
  idle_svd_.compute(small_);
  multiply_transposed(product_, response_, small_);
  const std::span<double> spin = std::span(first_).first(idle_count);
  for (int i = 0; i < actuators_; ++i) {
    idle_svd_.solve(small_.column(i), negligible_mass_, spin);
    for (int index = 0; index < idle_count; ++index) add_scaled(response_.column(i), -spin[index], idle_.column(index));
  }
  multiply(mass_, response_, product_);
  multiply_transposed(response_, product_, reduced_mass_);
}

DynamicsResult LoopDynamics::place(std::span<const double> values) {
  find_freedoms(values);
  if (!(length_of(equations_.error) < open_loop))
    return {"the loops are not closed at this configuration; use actuate"};
  if (freedoms_.columns() != usual_freedoms_ || rank_ != usual_rank_) {
    return {"the pose is singular: the actuators do not control the robot there"};
  }
  mass_.reset(size_, size_);
  tree_.mass_matrix(mass_.data(), size_);
  negligible_mass_ = 0;
  for (int i = 0; i < size_; ++i) {
    for (int j = 0; j < size_; ++j) mass_(j, i) *= units_[i] * units_[j];
    negligible_mass_ = std::max(negligible_mass_, rounding_error * mass_(i, i));
  }
  find_response();
  return {};
}

bool LoopDynamics::follow(const double* wanted, std::vector<double>& all) {
  const std::span<double> missing = std::span(first_).first(actuators_);
  for (int i = 0; i < actuators_; ++i) missing[i] = (wanted[i] - all[i]) / units_[i];
  std::ranges::fill(second_, 0.0);
  for (int i = 0; i < actuators_; ++i) add_scaled(second_, missing[i], response_.column(i));
  double scale = length_of(missing);
  for (int i = 0; i < actuators_; ++i) scale = std::max(scale, std::abs(wanted[i] / units_[i]));
  for (int i = 0; i < size_; ++i) all[i] += second_[i] * units_[i];
  add_scaled(missing, -1, second_);
  return length_of(missing) <= agreement * scale + rounding_error;
}

DynamicsResult LoopDynamics::coast(const double* qd) {
  std::ranges::fill(rates_, 0.0);
  if (!follow(qd, rates_)) return {"the rates of the redundant actuators do not agree with each other"};
  equations_.evaluate(tree_, rates_.data());
  // Each chosen row is square to the basis vectors after its own, so they can be met one at a time.
  std::ranges::fill(accelerations_, 0.0);
  for (int index = 0; index < std::ssize(chosen_); ++index) {
    const int row = chosen_[index];
    const std::span<const double> jacobian_row =
        std::span(equations_.jacobian).subspan(static_cast<size_t>(row) * size_, size_);
    for (int i = 0; i < size_; ++i) first_[i] = basis_(i, index) * units_[i];
    add_scaled(accelerations_, -(equations_.bias[row] + dot(jacobian_row, accelerations_)) / dot(jacobian_row, first_),
               first_);
  }
  return {};
}

DynamicsResult LoopDynamics::project_efforts(std::span<const Load<double>> loads) {
  tree_.inverse(rates_.data(), accelerations_.data(), loads, efforts_.data());
  for (int i = 0; i < size_; ++i) efforts_[i] *= units_[i];
  for (int i = 0; i < actuators_; ++i) actuator_efforts_[i] = dot(response_.column(i), efforts_);

  for (int index = 0; index < idle_.columns(); ++index) first_[index] = dot(idle_.column(index), efforts_);
  for (int index = idle_svd_.rank(negligible_mass_); index < idle_.columns(); ++index) {
    if (std::abs(dot(idle_svd_.right().column(index), first_)) >
        idle_effort * length_of(efforts_) + default_tolerance) {
      return {"a force acts on a freedom that has neither mass nor an actuator"};
    }
  }
  return {};
}

// The efforts of least norm are clamp(U·λ) for some λ, where the columns of U span the actuators' possible rates.
// This finds λ by Newton's method on the dual problem, which is concave and piecewise quadratic.
bool LoopDynamics::keep_cables_taut() {
  const std::span<double> efforts = std::span(actuator_efforts_).first(actuators_);
  const std::span<double> unclamped = std::span(efforts_).first(actuators_);
  const std::span<double> direction = std::span(third_).first(actuators_);
  const std::span<double> needed = std::span(rates_).first(actuators_);
  const std::span<double> missing = std::span(first_).first(rank_), step = std::span(second_).first(rank_);
  const auto u = [this](int i, int index) { return driven_svd_.scaled_left()(i, index) / driven_svd_.values()[index]; };
  const auto clamped = [&](int i, double along) {
    return std::clamp(unclamped[i] + along * direction[i], least_[i], most_[i]);
  };
  const auto still_gains = [&](double along) {
    double derivative = 0;
    for (int i = 0; i < actuators_; ++i) derivative += direction[i] * (needed[i] - clamped(i, along));
    return derivative > 0;
  };
  std::ranges::copy(efforts, needed.begin());
  std::ranges::copy(efforts, unclamped.begin());
  for (int iteration = 0; iteration < 50 + actuators_; ++iteration) {
    small_.reset(rank_, rank_);
    std::ranges::fill(missing, 0.0);
    for (int i = 0; i < actuators_; ++i) {
      efforts[i] = std::clamp(unclamped[i], least_[i], most_[i]);
      for (int a = 0; a < rank_; ++a) {
        missing[a] += u(i, a) * (needed[i] - efforts[i]);
        for (int b = 0; b < rank_ && efforts[i] == unclamped[i]; ++b) small_(b, a) += u(i, a) * u(i, b);
      }
    }
    if (length_of(missing) <= tension_accuracy * length_of(efforts)) return true;
    cholesky_.factor(small_, tension_accuracy);
    std::ranges::copy(missing, step.begin());
    cholesky_.solve_in_place(step);
    for (int i = 0; i < actuators_; ++i) {
      direction[i] = 0;
      for (int a = 0; a < rank_; ++a) direction[i] += u(i, a) * step[a];
    }
    double low = still_gains(1) ? 1 : 0, high = 1;
    for (int halving = 0; halving < 80 && low < high; ++halving) {
      (still_gains((low + high) / 2) ? low : high) = (low + high) / 2;
    }
    add_scaled(unclamped, high, direction);
  }
  return false;
}

DynamicsResult LoopDynamics::efforts(const double* qd, const double* qdd, std::span<const Load<double>> loads,
                                     double* tau) {
  if (const DynamicsResult result = coast(qd); !result) return result;
  if (!follow(qdd, accelerations_)) {
    return {"the accelerations of the redundant actuators do not agree with each other at these rates"};
  }
  if (const DynamicsResult result = project_efforts(loads); !result) return result;
  if (!std::isfinite(length_of(actuator_efforts_))) return {"the efforts overflow"};
  if (!keep_cables_taut()) return {"a cable would have to push, or to pull beyond its bounds"};
  for (int i = 0; i < actuators_; ++i) tau[i] = actuator_efforts_[i] / units_[i];
  return {};
}

DynamicsResult LoopDynamics::accelerations(const double* qd, const double* tau, std::span<const Load<double>> loads,
                                           double* qdd) {
  if (const DynamicsResult result = coast(qd); !result) return result;
  if (const DynamicsResult result = project_efforts(loads); !result) return result;
  reduced_svd_.compute(reduced_mass_);
  const double threshold = actuators_ > 0 ? std::max(negligible_mass_, massless_ratio * reduced_svd_.values()[0]) : 0;
  if (reduced_svd_.rank(threshold) < rank_) {
    return {"some motion of the robot moves no mass; give its parts mass= and inertia="};
  }
  for (int i = 0; i < actuators_; ++i) {
    const bool pushes = (most_[i] <= 0 && tau[i] > 0) || (least_[i] >= 0 && tau[i] < 0);
    if (pushes) return {"a cable cannot push: its effort is minus its tension"};
    first_[i] = tau[i] * units_[i] - actuator_efforts_[i];
  }
  const std::span<double> added = std::span(second_).first(actuators_);
  reduced_svd_.solve(std::span(first_).first(actuators_), threshold, added);
  if (!std::isfinite(length_of(added))) return {"the accelerations overflow"};
  for (int i = 0; i < actuators_; ++i) qdd[i] = accelerations_[i] + added[i] * units_[i];
  return {};
}

void LoopDynamics::mass_matrix(double* matrix, std::ptrdiff_t stride) const {
  for (int i = 0; i < actuators_; ++i) {
    for (int j = 0; j <= i; ++j) {
      matrix[i * stride + j] = matrix[j * stride + i] = reduced_mass_(j, i) / (units_[i] * units_[j]);
    }
  }
}

}  // namespace mperl::detail
