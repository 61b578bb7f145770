#include "motion/tracer.hpp"

#include <algorithm>

#include "motion/trajectory_data.hpp"
#include "numeric/eigen.hpp"
#include "support/constants.hpp"

namespace mperl::detail {
namespace {

// Of a step's length; a frame that moves less only turns, and has no feed to keep.
constexpr double least_way = 1e-6;
// How far a spline may pass a limit that its knots rest on, in the coordinate's unit.
constexpr double spline_overshoot = 1e-8;
constexpr double leaving_stride = 0.005;
constexpr size_t max_knots = 1'000'000;

// An arm that yields aims at every turn, also those that the path leaves free.
Axes conditioned_axes(const Steering& steering) {
  return steering.yields && static_cast<unsigned>(steering.axes) & orientation_axes ? steering.axes | Axes::orientation
                                                                                    : steering.axes;
}

}  // namespace

std::vector<int> timed_parameters(const Tree& tree) {
  std::vector<int> timed = tree.actuators;
  for (int i = 0; i < std::ssize(tree.parameters); ++i) {
    const Coordinate& joint = tree.coordinates[i];
    const bool is_moved =
        joint.in_loop && (tree.parameters[i].role == Role::passive || tree.parameters[i].role == Role::sensed);
    if (is_moved && std::min(joint.speed, joint.acceleration) < unbounded) timed.push_back(i);
  }
  return timed;
}

Tracer::Tracer(const Model& model, State& state, const Steering& steering, const PlanOptions& options,
               const Scene* scene)
    : model_(model),
      data_(model.data()),
      state_(state),
      steering_(steering),
      options_(options),
      scene_(scene),
      conditioning_(Conditioning::unitless(model, steering.frame, conditioned_axes(steering))),
      local_(local_solve_options(options, data_)),
      yielding_(model, options),
      timed_(timed_parameters(data_)),
      here_(data_),
      ahead_(data_) {}

TracedStretch Tracer::trace(const std::vector<Curve>& curves) {
  curves_ = &curves;
  starts_ = {0};
  for (const Curve& curve : curves) starts_.push_back(starts_.back() + curve.length);

  std::vector<Knot> knots{measure(0)};
  if (scene_) {
    scene_->place(knots[0].values.data(), here_);
    require_no_contact(knots[0]);
  }
  // Many arms start stretched out. They may move away from there, as long as their joints can follow smoothly.
  leaving_ = margin(knots[0]) < options_.singularity_margin;
  if (leaving_) worst_ = knots[0];
  if (leaving_ && is_parallel(knots[0])) refuse_singularity();
  double step = std::min(longest_stride * data_.size, starts_.back()) / 4;
  for (size_t curve = 0; curve < curves.size(); ++curve) march(knots, curve, step);
  if (worst_) refuse_singularity();

  TracedStretch traced{fit(knots), {}, {}, std::vector<double>(data_.actuators.size())};
  for (size_t i = 0; i < knots.size(); ++i) {
    const Knot& knot = knots[i];
    traced.positions.push_back(knot.pose.position);
    if (knot.gap.angle > traced.largest_error.angle) traced.leaning_move = curves[curve_at(knot.distance)].move;
    traced.largest_error = {std::max(traced.largest_error.distance, knot.gap.distance),
                            std::max(traced.largest_error.angle, knot.gap.angle)};
    for (int column = 0; column < knot.jacobian.columns(); ++column) {
      const auto rates = knot.jacobian.column(column);
      traced.leverage[column] = std::max({traced.leverage[column], std::hypot(rates[0], rates[1], rates[2]),
                                          data_.size * std::hypot(rates[3], rates[4], rates[5])});
    }
    if (i == 0) continue;
    const double length = knot.distance - knots[i - 1].distance;
    const double feed = curves[curve_at(knot.distance - length / 2)].feed;
    traced.top_rates.push_back(feed * length / std::max(way_between(knots[i - 1], knot), least_way * length));
  }
  forward_kinematics(model_, state_, view_of(knots.back().values));
  return traced;
}

// On a curve the way is longer than the chord. Richardson's extrapolation from the two half chords gives it.
double Tracer::way_between(const Knot& from, const Knot& to) const {
  const double chord = norm(to.pose.position - from.pose.position);
  if (steering_.by_actuators) return chord;
  const Vec3d a = point_at(from.distance).pose.position, b = point_at(to.distance).pose.position;
  const Vec3d middle = point_at((from.distance + to.distance) / 2).pose.position;
  return chord + 4.0 / 3 * (norm(middle - a) + norm(b - middle) - norm(b - a));
}

// A margin changes no faster than the configuration, so a stride below the margin cannot step over a singularity.
// A step that fails is halved until it is tiny, which also finds just where the trouble starts.
void Tracer::march(std::vector<Knot>& knots, size_t curve, double& step) {
  const double end = starts_[curve + 1];
  while (knots.back().distance < end) {
    const Knot& from = knots.back();
    const double left = end - from.distance;
    const double length = left / std::ceil(left / std::min(step, (*curves_)[curve].length / 2) - default_tolerance);
    const double distance = length > 0.99 * left ? end : from.distance + length;
    const bool is_tiny = length < shortest_step * data_.size;

    local_.restarts = leaving_ && knots.size() == 1 ? SolveOptions().restarts : 0;
    std::optional<Knot> next = solve(distance, from.values);
    local_.restarts = 0;
    const double allowed = leaving_ ? leaving_stride : std::clamp(margin(from) / 3, at_singularity / 3, longest_stride);
    bool good = next && stride(from, *next) <= allowed;
    if (!good && is_tiny) refuse_step(from, distance);
    if (good && scene_) {
      scene_->place(next->values.data(), ahead_);
      good = !scene_->has_contact(ahead_) && (is_tiny || scene_->stays_clear(here_, ahead_, options_.tolerance));
      if (good || is_tiny) std::swap(here_, ahead_);
      if (!good && is_tiny) require_no_contact(*next);
    }
    if (!good) {
      step = length / 2;
      continue;
    }
    step = std::min(std::max(step, 1.5 * length), 0.8 * length * allowed / std::max(stride(from, *next), tiny));
    watch_margins(*next);
    knots.push_back(std::move(*next));
    if (knots.size() > max_knots) throw Error("the path is too long to follow without a stop; split it");
  }
}

// A path that comes too near is followed on to its nearest approach, so that the refusal names that place.
void Tracer::watch_margins(const Knot& knot) {
  if (leaving_ && !is_parallel(knot)) {
    leaving_ = margin(knot) < options_.singularity_margin;
    if (!leaving_) worst_.reset();
    return;
  }
  if (margin(knot) < (worst_ ? margin(*worst_) : options_.singularity_margin)) worst_ = knot;
  if (worst_ && (margin(knot) < at_singularity || margin(knot) >= options_.singularity_margin)) refuse_singularity();
}

// From a singular start a solver could take either branch.
const std::vector<double>& Tracer::better_start(const Knot& left, const Knot& right) const {
  return (margin(left) < at_singularity ? right : left).values;
}

Spline Tracer::spline_through(const std::vector<Knot>& knots) const {
  std::vector<double> distances, values;
  for (const Knot& knot : knots) {
    distances.push_back(knot.distance);
    for (const int parameter : timed_) values.push_back(knot.values[parameter]);
  }
  return {std::move(distances), std::move(values), static_cast<int>(timed_.size())};
}

Spline Tracer::fit(std::vector<Knot>& knots) {
  for (;;) {
    Spline spline = spline_through(knots);
    std::vector<Knot> finer;
    std::vector<size_t> added;
    for (size_t i = 0; i < knots.size(); ++i) {
      const bool fits = i == spline.intervals() || knots[i].fits || interval_fits(spline, i, knots[i], knots[i + 1]);
      finer.emplace_back(std::move(knots[i])).fits = true;
      if (fits) continue;
      const double from = spline.knots()[i], to = spline.knots()[i + 1];
      std::optional<Knot> middle = solve((from + to) / 2, better_start(finer.back(), knots[i + 1]));
      if (!middle || to - from < shortest_step * data_.size) refuse_step(finer.back(), (from + to) / 2);
      added.push_back(finer.size());
      finer.push_back(std::move(*middle));
    }
    knots = std::move(finer);
    if (added.empty()) return spline;
    if (knots.size() > max_knots) throw Error("the path's tolerance is too fine for its length");
    for (const size_t index : added) {
      for (size_t i = index < 2 ? 0 : index - 2; i < std::min(index + 2, knots.size()); ++i) knots[i].fits = false;
    }
  }
}

// Half of the tolerance is for the spline, with some in hand since only two points are tried, and half for sampling it.
bool Tracer::interval_fits(const Spline& spline, size_t interval, const Knot& left, const Knot& right) {
  const std::vector<double>& nearby = better_start(left, right);
  const double allowed = 0.25 * options_.tolerance;
  const int actuators = static_cast<int>(data_.actuators.size());
  for (int column = 0; column < actuators; ++column) {
    const Coordinate& range = data_.coordinates[data_.actuators[column]];
    const auto [low, high] = spline.range(interval, column);
    if (std::max(range.low - low, high - range.high) > spline_overshoot * range.unit) return false;
  }
  for (const double fraction : {0.25, 0.75}) {
    const double distance = std::lerp(left.distance, spline.knots()[interval + 1], fraction);
    std::vector<double> guess = left.values;
    for (int column = 0; column < actuators; ++column) {
      const Coordinate& range = data_.coordinates[data_.actuators[column]];
      guess[data_.actuators[column]] = std::clamp(spline.at(interval, column, distance).value, range.low, range.high);
    }
    // In a loop, the guess is not an assembly, and could not tell the solver which mode to keep.
    if (!step_to(distance, data_.constrained ? nearby : guess)) return false;
    for (int column = actuators; column < spline.width(); ++column) {
      const Coordinate& joint = data_.coordinates[timed_[column]];
      const double error = spline.at(interval, column, distance).value - state_.values()[timed_[column]];
      // A rotation vector jumps at a half turn, where no spline fits it.
      if (joint.ball < 0 && std::abs(error) / joint.unit * data_.size > allowed) return false;
    }
    std::array<double, 6> gap{};
    for (int column = 0; column < actuators; ++column) {
      const int actuator = data_.actuators[column];
      const double error = guess[actuator] - state_.values()[actuator];
      const bool counts_alone = steering_.by_actuators || data_.redundant;
      if (counts_alone && std::abs(error) / data_.coordinates[actuator].unit * data_.size > allowed) return false;
      add_scaled(gap, error * (1 - fraction), left.jacobian.column(column));
      add_scaled(gap, error * fraction, right.jacobian.column(column));
    }
    const bool turns = (static_cast<unsigned>(steering_.axes) & orientation_axes) != 0;
    if (std::hypot(gap[0], gap[1], gap[2]) > allowed) return false;
    if (turns && data_.size * std::hypot(gap[3], gap[4], gap[5]) > allowed) return false;
  }
  return true;
}

size_t Tracer::curve_at(double distance) const {
  return std::lower_bound(starts_.begin() + 1, starts_.end() - 1, distance) - starts_.begin() - 1;
}

Waypoint Tracer::point_at(double distance) const {
  const size_t index = curve_at(distance);
  const Curve& curve = (*curves_)[index];
  return curve.at(distance >= starts_[index + 1] ? curve.length : distance - starts_[index]);
}

Target Tracer::target_at(double distance) const {
  return Target(to_pose(point_at(distance).pose)).only(steering_.axes).on(steering_.frame);
}

Solution Tracer::go_to(double distance, std::span<const double> guess, SolveOptions options) {
  forward_kinematics(model_, state_, view_of(guess));
  if (steering_.by_actuators) return actuate(model_, state_, view_of(point_at(distance).actuators), options);
  Target target = target_at(distance);
  if (steering_.yields) {
    if (const unsigned position = static_cast<unsigned>(target.axes) & position_axes) target.axes = Axes{position};
    options.tolerance = yielding_.allowed().distance;
  }
  return move(model_, state_, target, options);
}

bool Tracer::step_to(double distance, std::span<const double> guess) {
  if (!steering_.yields) return static_cast<bool>(go_to(distance, guess, local_));
  forward_kinematics(model_, state_, view_of(guess));
  return yielding_.follow(state_, target_at(distance));
}

std::optional<Tracer::Knot> Tracer::solve(double distance, std::span<const double> guess) {
  return step_to(distance, guess) ? std::optional(measure(distance)) : std::nullopt;
}

Tracer::Knot Tracer::measure(double distance) {
  const VectorView values = state_.values();
  return {distance,
          {values.data(), values.data() + values.size()},
          from_pose(frame_pose(model_, state_, steering_.frame)),
          conditioning_.measure(state_),
          conditioning_.jacobian(),
          steering_.yields ? yielding_.error(state_, target_at(distance)) : PoseError{}};
}

// A joint move may pass where the frame loses a freedom, since nothing has to be inverted there.
double Tracer::margin(const Knot& knot) const {
  return std::min(steering_.by_actuators ? unbounded : knot.margins.serial,
                  data_.constrained ? knot.margins.parallel : unbounded);
}

bool Tracer::is_parallel(const Knot& knot) const {
  return data_.constrained && knot.margins.parallel < options_.singularity_margin;
}

double Tracer::stride(const Knot& from, const Knot& to) const {
  double longest = norm(to.pose.position - from.pose.position) / data_.size;
  for (size_t column = 0; column < data_.actuators.size(); ++column) {
    const int actuator = data_.actuators[column];
    const double unit = conditioning_.units()[column];
    longest = std::max(longest, std::abs(to.values[actuator] - from.values[actuator]) / unit);
  }
  return std::max(longest, norm(rotation_vector(to.pose.rotation * from.pose.rotation.transposed())));
}

}  // namespace mperl::detail
