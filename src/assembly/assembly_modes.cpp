#include "assembly/assembly_modes.hpp"

#include <cstring>

#include "solvers/damped/descent.hpp"
#include "support/constants.hpp"
#include "support/random.hpp"

namespace mperl::detail {
namespace {

// At a generic pose, a singular value is either far above this or zero.
constexpr double generic_rank_threshold = 1e-7;
// The square of the fraction of its usual smallest singular value at which a mechanism is singular.
constexpr double singular_ratio2 = 1e-7;
// So that a well-conditioned mechanism is not called singular sooner than others.
constexpr double most_damping = 1e-8;
// At a singularity, loops closed to the tolerance fix the configuration only this well.
constexpr double singular_spread = 1e-3;
// What is left of a walk that only rounding kept from its end.
constexpr double at_the_end = 1e-8;
constexpr double longest_step = 0.6;

double sum_of_squares(const Matrix& matrix) {
  const std::span<const double> entries(matrix.data(), static_cast<size_t>(matrix.rows()) * matrix.columns());
  return dot(entries, entries);
}

bool have_same_bits(std::span<const double> a, std::span<const double> b) {
  // Most that differ do so in their last value, which spares the call.
  return a.empty() || (a.back() == b.back() && std::memcmp(a.data(), b.data(), a.size_bytes()) == 0);
}

// A platform's turns move its legs by no more than its seats' radius, and so bend the mechanism's paths that much less.
// The fraction is not squared where it weighs squares, which errs on the safe side.
double seat_scale(const Block& block) {
  if (block.structure != Structure::platform) return 1;
  double radius = 0;
  for (const Distance& leg : block.distances) {
    radius = std::max(radius, norm(leg.span.link_b >= block.first_moving ? leg.span.point_b : leg.span.point_a));
  }
  return std::clamp(radius / block.tree->size, 0.01, 1.0);
}

}  // namespace

AssemblyModes::AssemblyModes(const ModelData& model)
    : model_(model),
      held_(held_in_actuate(model)),
      locked_(model, held_, {}),
      unlocked_(model, held_in_move(model), {}),
      work_(model.generic) {
  for (std::vector<double>* buffer : {&aligned_, &origin_, &destination_, &next_, &walker_, &via_, &x_})
    *buffer = work_;
  locked_.set_bounded(false);
  unlocked_.set_bounded(false);
  std::erase_if(locked_.blocks, [](const Block& block) { return block.size() == 0; });
  locked_.prepare(work_, {}, closure_tolerance);
  std::vector<bool> matters(held_.size());
  for (Block& block : locked_.blocks) {
    block.evaluate(true, true);
    const Svd svd(block.jacobian);
    const int rank = svd.rank(generic_rank_threshold);
    generic_nullity_ += block.size() - rank;
    // Singular means a singular value under a three-thousandth of the smallest that this mechanism generally has.
    const double smallest = rank > 0 ? svd.values()[rank - 1] : 1;
    dampings_.push_back(std::clamp(singular_ratio2 * smallest * smallest, newton_damping, most_damping));
    seat_scales_.push_back(seat_scale(block));
    for (const Equations::Unknown& unknown : block.unknowns) matters[unknown.parameter] = true;
  }
  for (int i = 0; i < std::ssize(held_); ++i) {
    if (matters[i] || (held_[i] && model.coordinates[i].in_loop)) loop_parameters_.push_back(i);
  }
  for (Linearised& slot : recent_) {
    slot.values.assign(work_.size(), unbounded);
    slot.jacobians.resize(locked_.blocks.size());
    slot.normals.resize(locked_.blocks.size());
    for (const Block& block : locked_.blocks) slot.inverse_rows.emplace_back(block.size());
  }
}

AssemblyModes::Linearised& AssemblyModes::linearised(std::span<const double> values, std::span<const Rigidd> poses) {
  if (have_same_bits(recent_[latest_].values, values)) return recent_[latest_];
  latest_ = 1 - latest_;
  Linearised& slot = recent_[latest_];
  if (have_same_bits(slot.values, values)) return slot;
  std::ranges::copy(values, slot.values.begin());
  if (poses.empty()) locked_.prepare(slot.values, {}, closure_tolerance);
  slot.nullity = 0;
  slot.inverse_norm2 = 0;
  for (size_t i = 0; i < locked_.blocks.size(); ++i) {
    Block& block = locked_.blocks[i];
    poses.empty() ? block.evaluate(true, true) : block.linearise(slot.values, poses);
    std::swap(slot.jacobians[i], block.jacobian);
    slot.normals[i].factor_columns(slot.jacobians[i], dampings_[i]);
    const std::span<double> rows = slot.inverse_rows[i];
    slot.normals[i].inverse_diagonal(rows);
    double trace = 0, at_seats = 0;
    for (size_t j = 0; j < rows.size(); ++j) {
      trace += rows[j];
      at_seats += j < 3 ? rows[j] : rows[j] * seat_scales_[i];
    }
    slot.nullity += trace * dampings_[i] < 0.5
                        ? 0
                        : static_cast<int>(std::lround(std::min<double>(block.size(), trace * dampings_[i])));
    slot.inverse_norm2 = std::max(slot.inverse_norm2, at_seats);
  }
  return slot;
}

bool AssemblyModes::is_singular(std::span<const double> values) {
  return linearised(values).nullity > generic_nullity_;
}

double AssemblyModes::log_conditioning(std::span<const double> values) {
  double sum = 0;
  for (const Cholesky& normal : linearised(values).normals) sum += normal.log_determinant();
  return sum;
}

double AssemblyModes::align(std::span<const double> from, std::span<const double> to, std::span<double> aligned) const {
  std::ranges::copy(to, aligned.begin());
  double largest = 0;
  for (const int i : loop_parameters_) {
    const Coordinate& coordinate = model_.coordinates[i];
    if (coordinate.periodic) aligned[i] = nearest_turn(to[i], from[i]);
    if (coordinate.ball == i) {
      const Vec3d here{from[i], from[i + 1], from[i + 2]}, there{to[i], to[i + 1], to[i + 2]};
      if (dot(here, there) < 0) {
        const Vec3d other_way = there * (1 - whole_turn / norm(there));
        for (int k = 0; norm(other_way - here) < norm(there - here) && k < 3; ++k) aligned[i + k] = other_way[k];
      }
    }
    largest = std::max(largest, std::abs(aligned[i] - from[i]) / coordinate.unit);
  }
  return largest;
}

// With C = before⁺·(after − before), a spectral radius under 1 keeps every blend of the two Jacobians regular.
bool AssemblyModes::jacobian_changes_little(const Linearised& before, const Linearised& after) {
  for (size_t i = 0; i < before.jacobians.size(); ++i) {
    const Matrix &old = before.jacobians[i], &now = after.jacobians[i];
    double bound = 0;  // The Frobenius norm of C, at the scaling of the unknowns that makes this bound on it least.
    for (int j = 0; j < old.columns(); ++j) {
      double squares = 0;
      for (int row = 0; row < old.rows(); ++row) squares += (now(row, j) - old(row, j)) * (now(row, j) - old(row, j));
      bound += std::sqrt(squares * before.inverse_rows[i][j]);
    }
    if (bound < 0.7) continue;
    difference_ = now;
    for (int j = 0; j < old.columns(); ++j) add_scaled(difference_.column(j), -1, old.column(j));
    multiply_transposed(before.jacobians[i], difference_, change_);
    for (int j = 0; j < change_.columns(); ++j) before.normals[i].solve_in_place(change_.column(j));
    if (sum_of_squares(change_) < 0.5) continue;
    multiply(change_, change_, squared_);
    if (!(sum_of_squares(squared_) < 0.25)) return false;
  }
  return true;
}

// Where two branches cross, as a parallelogram's do when it is flat, the Jacobians at both ends can agree although the
// path has turned a corner. The chord's midpoint is then far from the mechanism.
bool AssemblyModes::path_bends_little(std::span<const double> from, const Linearised& before) {
  double chord2 = 0;
  for (const int i : loop_parameters_) {
    const double change = (aligned_[i] - from[i]) / model_.coordinates[i].unit;
    chord2 += change * change;
  }
  if (chord2 * before.inverse_norm2 < 0.01) return true;  // The step is short beside the way to any crossing.
  std::ranges::copy(from, work_.begin());
  for (const int i : loop_parameters_) work_[i] = (from[i] + aligned_[i]) / 2;
  locked_.prepare(work_, {}, closure_tolerance);
  for (size_t i = 0; i < locked_.blocks.size(); ++i) {
    Block& block = locked_.blocks[i];
    block.evaluate(false);
    for (int j = 0; j < block.size(); ++j) block.step[j] = dot(before.jacobians[i].column(j), block.residual);
    before.normals[i].solve_in_place(block.step);
    if (!(std::sqrt(dot(block.step, block.step)) <= 0.05 * std::sqrt(chord2) + no_motion)) return false;
  }
  return true;
}

bool AssemblyModes::is_one_step(std::span<const double> from, std::span<const double> to) {
  if (align(from, to, aligned_) > longest_step) return false;
  const Linearised& before = linearised(from);
  const Linearised& after = linearised(to);
  return jacobian_changes_little(before, after) && (model_.redundant || path_bends_little(from, before));
}

bool AssemblyModes::close_loops(Problem& problem, std::span<double> values) {
  problem.prepare(values, {}, closure_tolerance);
  bool closed = true;
  for (Block& block : problem.blocks) {
    const std::span<double> x(x_.data(), block.size());
    block.read(x);
    closed = descend(block, x) && closed;
  }
  return closed;
}

// `advance(t, next)` moves a copy of the last point to the fraction t of the way.
template <class Advance>
bool AssemblyModes::walk(std::span<double> values, double length, const Advance& advance) {
  const auto reach = [&](double fraction) {
    std::ranges::copy(values, next_.begin());
    return advance(fraction, std::span<double>(next_));
  };
  double done = 0, step = std::min(1.0, 0.3 / (length + tiny));
  const double most_tries = 3000 + 10 * std::min(length, 1e4);  // A screw in a loop is walked through every turn.
  for (int tries = 0; tries < most_tries && step * length > default_tolerance; ++tries) {
    const double fraction = std::min(1.0, done + step);
    if (!reach(fraction) || !is_one_step(values, next_)) {
      step = (fraction - done) / 2;
      continue;
    }
    if (fraction < 1 && is_singular(next_) && !is_singular(values)) break;
    std::ranges::copy(next_, values.begin());
    if (fraction == 1) return true;
    done = fraction;
    step *= 1.5;
  }
  // The end itself may be the singularity.
  const double left = (1 - done) * length;
  if (left > singular_spread || !reach(1) || (left > at_the_end && !is_singular(next_)) ||
      align(values, next_, aligned_) > 0.1)
    return false;
  std::ranges::copy(next_, values.begin());
  return true;
}

bool AssemblyModes::drive_by(std::span<double> values, std::span<const double> to, bool shortest) {
  std::ranges::copy(values, origin_.begin());
  align(values, to, destination_);
  double length = 0;
  for (const int i : loop_parameters_) {
    if (!held_[i]) continue;
    if (!shortest && std::abs(to[i] - values[i]) < 2 * whole_turn) destination_[i] = to[i];
    length = std::max(length, std::abs(destination_[i] - origin_[i]) / model_.coordinates[i].unit);
  }
  const bool arrived = walk(values, length, [&](double fraction, std::span<double> next) {
    for (const int i : loop_parameters_) {
      if (held_[i]) next[i] = origin_[i] + fraction * (destination_[i] - origin_[i]);
    }
    // Redundant actuators disagree on the way, and the loops then close as well as they can.
    return close_loops(locked_, next) || model_.redundant;
  });
  for (size_t i = 0; arrived && i < held_.size(); ++i) {
    if (held_[i]) values[i] = to[i];
  }
  return arrived;
}

bool AssemblyModes::drive(std::span<double> values, std::span<const double> to) {
  const bool has_short_cut = std::ranges::any_of(loop_parameters_, [&](int i) {
    return held_[i] && model_.coordinates[i].periodic && std::abs(to[i] - values[i]) > pi;
  });
  if (!has_short_cut || model_.redundant) return drive_by(values, to, true);
  std::ranges::copy(values, via_.begin());
  if (drive_by(values, to, false)) return true;
  std::ranges::copy(via_, values.begin());
  return drive_by(values, to, true);
}

// A straight line through all the parameters, each point of which is pulled onto the mechanism.
bool AssemblyModes::blend_to(std::span<double> values, std::span<const double> to) {
  std::ranges::copy(values, origin_.begin());
  const double length = align(values, to, destination_);
  return walk(values, length, [&](double fraction, std::span<double> next) {
    for (const int i : loop_parameters_) next[i] = origin_[i] + fraction * (destination_[i] - origin_[i]);
    if (!close_loops(unlocked_, next)) return false;
    unlocked_.measure_lengths(next);
    return true;
  });
}

bool AssemblyModes::is_same_point(std::span<const double> a, std::span<const double> b) {
  const double apart = align(a, b, aligned_);
  if (apart < no_motion || (apart < singular_spread && is_singular(b))) return true;
  // With a free motion, the two can differ by that alone.
  std::ranges::copy(a, via_.begin());
  return (generic_nullity_ > 0 || apart < singular_spread) && blend_to(via_, b);
}

bool AssemblyModes::are_connected(std::span<const double> from, std::span<const double> to, int detours) {
  if (is_one_step(from, to)) return true;
  const auto restarted = [&] {
    std::ranges::copy(from, walker_.begin());
    return std::span<double>(walker_);
  };
  if (model_.redundant) return blend_to(restarted(), to) || (drive(restarted(), to) && is_same_point(walker_, to));
  // Where the motors' own straight line leads is the mode that the machine would be in.
  if (drive(restarted(), to)) return is_same_point(walker_, to);
  if (blend_to(restarted(), to)) return true;
  Random random(1);
  for (int detour = 0; detour < detours; ++detour) {
    for (const int i : loop_parameters_) {
      const Coordinate& range = model_.coordinates[i];
      const double middle = (from[i] + to[i]) / 2, spread = (0.3 + 0.1 * detour) * range.unit;
      const bool is_motor = model_.parameters[i].role == Role::actuated;
      via_[i] = is_motor ? std::clamp(middle + random.uniform(-spread, spread), range.low, range.high) : from[i];
    }
    const bool is_halfway = drive_by(restarted(), via_, true) && !is_singular(walker_);
    if (is_halfway && drive_by(walker_, to, true)) return is_same_point(walker_, to);
  }
  return false;
}

}  // namespace mperl::detail
