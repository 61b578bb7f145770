#include "design/dimension_fit.hpp"

#include <fmt/core.h>

#include <numeric>

#include "design/registration.hpp"
#include "numeric/rotation.hpp"
#include "support/log.hpp"
#include "support/parallel.hpp"

namespace mperl::detail {
namespace {

constexpr size_t max_fitted_adjustments = 2000;
constexpr double difference_step = 1e-6;
// An unknown that moves a pose by less, beyond what the others do, would only fit noise.
constexpr double least_effect = 3e-4;
// Others stand in for an unknown only by changes of up to this many times its own. A screw's zero can mimic a shift
// along it, but by whole turns.
constexpr double largest_stand_in = 10;
// An unknown is determined if the data narrows its prior to this fraction. Two that share one effect stay at 0.71.
constexpr double determined_fraction = 0.6;
// Or if it is known this well, however small the robot's errors are.
constexpr double negligible_deviation = 1e-4;
// A change this large shows a loop that it keeps from closing only to second order.
constexpr double trial_change = 1e-3;
// The instrument may stand anywhere, so the prior that suits dimensions must not hold it.
constexpr double instrument_unit = 100;
// One measured point hardly shows a steady turn of a platform on cables, though their tensions depend on it. This is
// the standard deviation of a prior that keeps it near its turn at home.
constexpr double usual_mean_turn = 1 * degree;

}  // namespace

DimensionFit::DimensionFit(const System& system, MeasuredPoses poses, std::vector<Vec3d> positions,
                           const std::optional<Rigidd>& instrument, double scale, int threads)
    : system_(system),
      poses_(std::move(poses)),
      positions_(std::move(positions)),
      instrument_(instrument),
      scale_(scale),
      threads_(threads),
      pivot_(Cloud(positions_).centre),
      weights_(positions_.size(), 1) {
  for (Adjustment& adjustment : adjustments_of(system)) {
    if (adjustment.sort != Adjustment::Sort::unlikely) unknowns_.push_back({std::move(adjustment)});
  }
  if (unknowns_.size() > max_fitted_adjustments)
    throw Error(fmt::format("calibration is limited to {} dimensions", max_fitted_adjustments));
  residuals_ = residuals_at(values(), instrument_).value_or(std::vector<double>{});
  if (residuals_.empty()) throw Error("the robot's pose cannot be found precisely enough at every measurement");
}

void DimensionFit::run() {
  const MutedLog muted;
  using enum Adjustment::Sort;
  anchors_share_ = has_several_anchors();
  // Redundant actuators that disagree twist the robot, so that dimensions seem to matter which do not.
  const bool is_redundant = width() > 3;
  // A first fit can reveal more: the last axis only matters once the measured point is known to be off it.
  for (const Adjustment::Sort last : is_redundant ? std::vector{zero, anchor, base} : std::vector{base, base}) {
    if (choose_unknowns(last)) descend(can_tell_outliers());
  }
  leave_out_outliers();
  descend(false);
  whole_ = equations();
  keep_what_is_significant();
  descend(false);
  round_values();
  whole_.right_side = residuals_;
}

double DimensionFit::unit_of(const Unknown& unknown) const {
  return unknown.adjustment.unit == Unit::metre ? scale_ : 1;
}

std::vector<double> DimensionFit::values() const {
  std::vector<double> all(unknowns_.size());
  std::ranges::transform(unknowns_, all.begin(), &Unknown::value);
  return all;
}

System DimensionFit::system() const { return system_at(values()); }

System DimensionFit::system_at(std::span<const double> values) const {
  System system = deep_copy(system_);
  for (size_t i = 0; i < values.size(); ++i) {
    if (values[i] != 0) unknowns_[i].adjustment.apply(system.data(), values[i] * unit_of(unknowns_[i]));
  }
  return system;
}

DimensionFit::Residuals DimensionFit::residuals_at(std::span<const double> values,
                                                   const std::optional<Rigidd>& instrument, int shifted,
                                                   double shift) const {
  const MutedLog muted;
  std::optional<Prediction> prediction;
  try {
    prediction = poses_.predict(system_at(values), shifted, shift);
  } catch (const Error&) {  // Such as a length that would be negative.
    return std::nullopt;
  }
  if (!prediction) return std::nullopt;
  const size_t loop_rows = prediction->disagreements.size() / positions_.size();
  std::vector<double> residuals;
  for (size_t pose = 0; pose < positions_.size(); ++pose) {
    const Vec3d residual = instrument.value_or(Rigidd{}) * prediction->positions[pose] - positions_[pose];
    for (int axis = 0; axis < 3; ++axis) residuals.push_back(residual[axis] / scale_);
    for (size_t row = 0; row < loop_rows; ++row)
      residuals.push_back(prediction->disagreements[pose * loop_rows + row] / scale_);
    for (const double turn : prediction->mean_turns)
      residuals.push_back(noise_ * turn / usual_mean_turn / std::sqrt(positions_.size()));
  }
  if (!residuals_.empty() && residuals.size() != residuals_.size()) return std::nullopt;
  return residuals;
}

std::vector<double> DimensionFit::distances() const {
  std::vector<double> all;
  for (size_t row = 0; row < residuals_.size(); row += width())
    all.push_back(scale_ * std::hypot(residuals_[row], residuals_[row + 1], residuals_[row + 2]));
  return all;
}

std::vector<double> DimensionFit::difference_quotient(const Residuals& moved) const {
  std::vector<double> column(residuals_.size());
  for (size_t row = 0; moved && row < column.size(); ++row)
    column[row] = ((*moved)[row] - residuals_[row]) / difference_step;
  return column;
}

std::vector<double> DimensionFit::rates_for(int parameter) const {
  return difference_quotient(residuals_at(values(), instrument_, parameter, difference_step));
}

std::vector<std::vector<double>> DimensionFit::jacobian(std::span<const size_t> indices) const {
  std::vector<std::vector<double>> columns(indices.size());
  parallel_for(indices.size(), 1, threads_, [&](int, size_t k, size_t) {
    std::vector<double> moved = values();
    moved[indices[k]] += difference_step;
    columns[k] = difference_quotient(residuals_at(moved, instrument_));
  });
  return columns;
}

std::vector<std::vector<double>> DimensionFit::instrument_jacobian() const {
  std::vector<std::vector<double>> columns(instrument_ ? 6 : 0, std::vector<double>(residuals_.size()));
  for (size_t pose = 0; instrument_ && pose < positions_.size(); ++pose) {
    const double* residual = &residuals_[pose * width()];
    const Vec3d arm = (positions_[pose] - pivot_) * (1 / scale_) + Vec3d{residual[0], residual[1], residual[2]};
    for (int k = 0; k < 6; ++k) {
      const Vec3d rate = k < 3 ? Mat3d{}[k] : cross(Mat3d{}[k - 3], arm);
      for (int axis = 0; axis < 3; ++axis) columns[k][pose * width() + axis] = rate[axis] * instrument_unit;
    }
  }
  return columns;
}

// The solution has the new values of the active unknowns, then the step of the instrument's frame.
Regression DimensionFit::equations() const {
  Regression linear{jacobian(active_), std::vector<double>(residuals_.size()), width()};
  add_scaled(linear.right_side, -1, residuals_);
  for (size_t k = 0; k < active_.size(); ++k)
    add_scaled(linear.right_side, unknowns_[active_[k]].value, linear.columns[k]);
  for (std::vector<double>& column : instrument_jacobian()) linear.columns.push_back(std::move(column));
  return linear;
}

/// Adds the unknowns up to a sort whose effect the earlier ones cannot mimic. False if there is nothing new to fit.
bool DimensionFit::choose_unknowns(Adjustment::Sort last) {
  const double least = least_effect * std::sqrt(positions_.size());
  const size_t known = active_.size();
  Basis all, lengths_and_zeros;
  // A row for each unknown makes what a stand-in must change a part of the remainder, as in ridge regression.
  const auto penalised = [&](std::span<const size_t> indices) {
    std::vector<std::vector<double>> columns = jacobian(indices);
    for (size_t k = 0; k < columns.size(); ++k) {
      columns[k].resize(residuals_.size() + unknowns_.size());
      columns[k][residuals_.size() + indices[k]] = least / largest_stand_in;
    }
    return columns;
  };
  for (std::vector<double>& column : instrument_jacobian()) {
    column.resize(residuals_.size() + unknowns_.size());
    all.add(column, least * instrument_unit);
  }
  const std::vector<std::vector<double>> chosen = penalised(active_);
  for (size_t k = 0; k < known; ++k) {
    if (!unknowns_[active_[k]].is_mimicked) all.add(chosen[k], least / 100);
    if (unknowns_[active_[k]].adjustment.sort <= Adjustment::Sort::zero) lengths_and_zeros.add(chosen[k], least / 100);
  }
  std::vector<size_t> others;
  for (size_t i = 0; i < unknowns_.size(); ++i) {
    if (!unknowns_[i].is_chosen && unknowns_[i].adjustment.sort <= last) others.push_back(i);
  }
  constexpr size_t batch = 16;  // Most columns are dropped, so they are not all held at once.
  for (size_t first = 0; first < others.size(); first += batch) {
    const auto some = std::span(others).subspan(first, std::min(batch, others.size() - first));
    const std::vector<std::vector<double>> columns = penalised(some);
    for (size_t k = 0; k < some.size(); ++k) {
      Unknown& unknown = unknowns_[some[k]];
      const std::vector<double> own = (is_shared(unknown) ? lengths_and_zeros : all).remainder(columns[k]);
      if (dot(own, own) < least * least || !keeps_mechanism(some[k])) continue;
      unknown.is_chosen = true;
      unknown.is_mimicked = !all.add(columns[k], least);
      if (unknown.adjustment.sort <= Adjustment::Sort::zero) lengths_and_zeros.add(columns[k], 0);
      active_.push_back(some[k]);
    }
  }
  std::ranges::sort(active_);
  freedoms_ = all.size();
  return active_.size() > known || known == 0;
}

// That of a lone motor does not count, since it does not move the measured point.
bool DimensionFit::has_several_anchors() const {
  size_t shifts = 0;
  for (size_t i = 0; i < unknowns_.size() && shifts <= 3; ++i) {
    const Adjustment& adjustment = unknowns_[i].adjustment;
    if (adjustment.sort != Adjustment::Sort::anchor || adjustment.unit != Unit::metre) continue;
    const std::vector<double> column = jacobian({&i, 1})[0];
    if (dot(column, column) > least_effect * least_effect * static_cast<double>(positions_.size())) ++shifts;
  }
  return shifts > 3;
}

// Several anchors share what only their differences show, so that the world is where they best agree with the file.
bool DimensionFit::is_shared(const Unknown& unknown) const {
  return anchors_share_ && unknown.adjustment.sort == Adjustment::Sort::anchor;
}

bool DimensionFit::keeps_mechanism(size_t index) const {
  std::vector<double> moved = values();
  moved[index] += trial_change;
  return residuals_at(moved, instrument_) && poses_.has_same_freedoms(system_at(moved));
}

bool DimensionFit::can_tell_outliers() const { return 3 * positions_.size() >= freedoms_ + 12; }

// The median residual, made larger by as much as fitting has made it smaller.
double DimensionFit::typical_distance() const {
  const auto rows = static_cast<double>(3 * positions_.size());
  return std::max(median_of(distances()), difference_step * scale_) * rows / (rows - static_cast<double>(freedoms_));
}

double DimensionFit::cost(std::span<const double> residuals, std::span<const double> values, double damping) const {
  double sum = damping * dot(values, values);
  for (size_t row = 0; row < residuals.size(); ++row) sum += weights_[row / width()] * residuals[row] * residuals[row];
  return sum;
}

// Gauss-Newton steps; with `reweigh`, on Cauchy's loss, at a scale that shrinks as the fit improves.
void DimensionFit::descend(bool reweigh) {
  for (int round = 0; round < 25 && freedoms_ > 0; ++round) {
    if (reweigh) {
      const double knee = 2 * typical_distance();
      weights_ = distances();
      for (double& weight : weights_) weight = 1 / (1 + std::pow(weight / knee, 2));
    }
    const BayesianFit fit(equations(), weights_);
    const bool gains = step_toward(fit);
    set_noise(fit.noise);
    if (!gains) return;
  }
}

void DimensionFit::set_noise(double noise) {
  noise_ = noise;
  residuals_ = residuals_at(values(), instrument_).value_or(residuals_);
}

bool DimensionFit::adopt(std::span<const double> values, const Residuals& residuals) {
  if (!residuals) return false;
  for (const size_t index : active_) unknowns_[index].value = values[index];
  residuals_ = *residuals;
  return true;
}

/// False once a step gains next to nothing.
bool DimensionFit::step_toward(const BayesianFit& fit) {
  const std::vector<double> start = values();
  const double before = cost(residuals_, start, fit.damping);
  for (int halving = 0; halving < 10; ++halving) {
    const double fraction = std::ldexp(1, -halving);
    std::vector<double> trial = start;
    for (size_t k = 0; k < active_.size(); ++k) trial[active_[k]] = std::lerp(start[active_[k]], fit.x[k], fraction);
    std::optional<Rigidd> instrument = instrument_;
    if (instrument) {
      const double* step = &fit.x[active_.size()];
      const Mat3d turn = rotation_of(Vec3d{step[3], step[4], step[5]} * (fraction * instrument_unit));
      const Vec3d shift = Vec3d{step[0], step[1], step[2]} * (fraction * instrument_unit * scale_);
      instrument = Rigidd{turn, pivot_ - turn * pivot_ + shift} * *instrument;
    }
    const Residuals moved = residuals_at(trial, instrument);
    const double after = moved ? cost(*moved, trial, fit.damping) : unbounded;
    if (!(after <= before) || !adopt(trial, moved)) continue;
    instrument_ = instrument;
    poses_.settle(system());
    return after < 0.999 * before;
  }
  return false;
}

void DimensionFit::leave_out_outliers() {
  std::ranges::fill(weights_, 1);
  if (!can_tell_outliers()) return;
  const std::vector<double> all = distances();
  const double suspect = 3 * typical_distance();
  for (size_t pose = 0; pose < all.size(); ++pose) weights_[pose] = all[pose] < suspect ? 1 : 0;
  separate_outliers(equations(), weights_);
}

// Noise must not make a planar arm lean, or part the axes of a wrist.
void DimensionFit::keep_what_is_significant() {
  BayesianFit fit(whole_, weights_);
  set_noise(fit.noise);
  prior_ = fit.prior;
  const double widest = std::max(determined_fraction * fit.prior, negligible_deviation);
  // What the data leaves open keeps its stated value, the least likely first, so that the likelier ones stand in.
  for (int k = static_cast<int>(active_.size()) - 1; k >= 0; --k) {
    Unknown& unknown = unknowns_[active_[k]];
    if (is_shared(unknown) || fit.covariance(k, k) < widest * widest || fit.is_significant(k)) continue;
    unknown.is_chosen = false;
    fit.hold_at_zero(k);
  }
  std::vector<bool> candidates(fit.x.size());
  for (int k = 0; k < std::ssize(active_); ++k) {
    Unknown& unknown = unknowns_[active_[k]];
    if (!unknown.is_chosen) continue;
    unknown.deviation = std::sqrt(fit.covariance(k, k));
    unknown.is_determined = !unknown.is_mimicked && unknown.deviation < widest;
    // An anchor that only the prior holds is no noise: to reset it would shift the others.
    const bool is_sharp = unknown.deviation < std::max(0.2 * fit.prior, 5 * fit.noise);
    const Adjustment::Sort sort = unknown.adjustment.sort;
    candidates[k] = sort > Adjustment::Sort::anchor || (sort == Adjustment::Sort::anchor && is_sharp);
  }
  const std::vector<bool> dropped = insignificant_unknowns(fit, candidates);
  std::vector<double> trial = values();
  std::vector<size_t> kept;
  for (size_t k = 0; k < active_.size(); ++k) {
    const bool is_kept = !dropped[k] && unknowns_[active_[k]].is_chosen;
    if (is_kept) kept.push_back(active_[k]);
    if (!is_kept) trial[active_[k]] = 0;
  }
  if (adopt(trial, residuals_at(trial, instrument_))) active_ = kept;
}

// What the measured poses do not show counts too, at the size of the corrections that they do show.
std::vector<double> DimensionFit::deviations_at(MeasuredPoses others) const {
  const MutedLog muted;
  DimensionFit there = *this;
  there.poses_ = std::move(others);
  there.positions_.assign(there.poses_.indices().size(), pivot_);
  there.residuals_.clear();
  there.residuals_ = there.residuals_at(values(), instrument_).value_or(std::vector<double>{});
  if (there.residuals_.empty()) return {};
  Regression measured{instrument_jacobian(), residuals_, width()};
  std::vector<std::vector<double>> columns = there.instrument_jacobian();
  const double least = least_effect * std::sqrt(there.positions_.size());
  Basis basis;
  for (const std::vector<double>& column : columns) basis.add(column, least);
  std::vector<size_t> indices(unknowns_.size()), telling;
  std::iota(indices.begin(), indices.end(), 0);
  std::vector<std::vector<double>> all = there.jacobian(indices);
  for (const size_t index : indices) {
    const std::vector<double> own = basis.remainder(all[index]);
    if (dot(own, own) < least * least || !(unknowns_[index].is_chosen || keeps_mechanism(index))) continue;
    basis.add(all[index], 0);
    telling.push_back(index);
    columns.push_back(std::move(all[index]));
  }
  for (std::vector<double>& column : jacobian(telling)) measured.columns.push_back(std::move(column));
  Cholesky information;
  information.factor(normal_matrix(measured, weights_), std::pow(noise_ / std::max(prior_, noise_), 2));
  std::vector<double> deviations(there.positions_.size()), gradient(columns.size());
  for (size_t pose = 0; pose < deviations.size(); ++pose) {
    double variance = 0;
    for (size_t row = pose * width(); row < pose * width() + 3; ++row) {
      for (size_t k = 0; k < columns.size(); ++k) gradient[k] = columns[k][row];
      std::vector<double> solved = gradient;
      information.solve_in_place(solved);
      variance += dot(gradient, solved) / 3;
    }
    deviations[pose] = noise() * std::sqrt(variance);
  }
  return deviations;
}

// To whole decimals of millimetres and degrees, far below the noise, so that a file can state them exactly.
void DimensionFit::round_values() {
  std::vector<double> rounded = values();
  for (const size_t index : active_) {
    const Unit unit = unknowns_[index].adjustment.unit;
    const double written = unit == Unit::metre ? millimetre / scale_ : unit == Unit::radian ? degree : 1;
    const double quantum = written * std::pow(10, std::floor(std::log10(noise_ / 30 / written)));
    rounded[index] = quantum * std::round(rounded[index] / quantum);
  }
  adopt(rounded, residuals_at(rounded, instrument_));
}

}  // namespace mperl::detail
