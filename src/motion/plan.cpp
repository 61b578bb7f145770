#include <fmt/format.h>

#include <mperl/plan.hpp>

#include "motion/tracer.hpp"
#include "motion/trajectory_data.hpp"
#include "numeric/eigen.hpp"
#include "search/solution_data.hpp"
#include "support/log.hpp"

namespace mperl {

namespace {

// The spline's curvature magnifies any noise in its knots.
constexpr double knot_tolerance = 1e-11;
// In metres, or for a curve's length in robot sizes: a thousand times the knots' noise.
constexpr double finest_tolerance = 1e-8;
// Steps are shorter than the margin, so a smaller one would take too many.
constexpr double least_margin = 1e-3;
// Slower plans would only be too long to write.
constexpr double slowest_pace = 1e-3;

}  // namespace

namespace detail {

RateLimit rate_limit(const Tree& tree, int actuator) {
  const Coordinate& stated = tree.coordinates[actuator];
  const double speed = std::isfinite(stated.speed)                     ? stated.speed
                       : tree.parameters[actuator].unit == Unit::metre ? 0.1
                                                                       : 1;
  if (std::isfinite(stated.acceleration)) return {speed, stated.acceleration};
  return {speed, speed / 0.2};
}

SolveOptions solve_options(const PlanOptions& options) { return {.solver = options.solver, .seed = options.seed}; }

SolveOptions local_solve_options(const PlanOptions& options, const Tree& tree) {
  return {.solver = options.solver,
          .tolerance = knot_tolerance * std::max(1.0, tree.size),
          .restarts = 0,
          .seed = options.seed,
          .explain = false};
}

void require_valid_options(const PlanOptions& options) {
  if (require_finite(options.tolerance, "the path's tolerance") < finest_tolerance)
    throw Error("the path's tolerance must be at least 1e-8 m");
  if (require_finite(options.blend, "the blend") < 0) throw Error("the blend cannot be negative");
  if (require_finite(options.singularity_margin, "the singularity margin") < least_margin) {
    throw Error("the singularity margin must be at least 0.001");
  }
  if (require_finite(options.solve_tolerance.value_or(1), "the tolerance of a solve") <= 0)
    throw Error("the tolerance of a solve must be above zero");
  if (!(options.pace >= slowest_pace && options.pace <= 1)) throw Error("the pace must be from 0.001 to 1");
}

namespace {

// A passive joint is timed by a spline through its values, which is only near its true motion.
constexpr double passive_speed_margin = 0.98, passive_acceleration_margin = 0.92;

void require_valid_move(const Move& move) {
  if (!(move.feed > 0)) throw Error("a move's feed must be above zero");
  if (require_finite(move.dwell, "a move's dwell") < 0) throw Error("a move's dwell cannot be negative");
  if (require_finite(move.blend.value_or(0), "a move's blend") < 0) throw Error("a move's blend cannot be negative");
  if (move.kind != Move::Kind::joint && !move.target) throw Error("a line or an arc needs a target");
  if (move.target) checked(move.target->pose, "a move's target");
  for (const auto& [name, value] : move.actuators) require_finite(value, name);
  for (const Eigen::Vector3d& vector : {move.via.value_or(move.centre), move.axis}) {
    for (int axis = 0; axis < 3; ++axis) require_finite(vector[axis], "an arc's point or axis");
  }
}

class Planner {
 public:
  Planner(const Model& model, const State& start, const Path& path, const PlanOptions& options)
      : model_(model),
        data_(model.data()),
        path_(path),
        options_(options),
        state_(start),
        yielding_(model, options),
        result_{model, values_of(start), {}} {
    if (options.check_collisions) scene_.emplace(data_);
    left_out_ = scene_ ? scene_->left_out() : std::vector<std::string>{"all collisions: their check was turned off"};
    if (scene_ && scene_->empty()) scene_.reset();
    for (const int parameter : timed_parameters(data_)) {
      const Coordinate& joint = data_.coordinates[parameter];
      const RateLimit limit =
          data_.parameters[parameter].role == Role::actuated
              ? rate_limit(data_, parameter)
              : RateLimit{passive_speed_margin * joint.speed, passive_acceleration_margin * joint.acceleration};
      limits_.push_back({limit.speed * options.pace, limit.acceleration * options.pace * options.pace});
    }
  }

  [[nodiscard]] const std::vector<std::string>& left_out() const { return left_out_; }

  TrajectoryData run() {
    for (size_t index = 0; index < path_.size(); ++index) {
      try {
        require_valid_move(path_[index]);
      } catch (const Error& error) {
        throw at_move(index, error);
      }
    }
    // A run of moves that steer alike, with no rest among them, can be blended.
    for (size_t first = 0, end = 0; first < path_.size(); first = end) {
      const Steering steering = steering_of(path_[first]);
      for (end = first + 1; end < path_.size() && path_[end - 1].dwell == 0 && steering_of(path_[end]) == steering;)
        ++end;
      for (TracedStretch& traced : trace_exactly_or_yield(first, end, steering)) add(std::move(traced));
      result_.duration += path_[end - 1].dwell;
    }
    if (result_.lean > yielding_.allowed().angle) {
      log_warning(
          fmt::format("the robot has too few freedoms to turn evenly between the path's targets: it meets their "
                      "orientations, and on the way leans by up to {:.3g} deg, in move {}",
                      result_.lean / degree, leaning_move_ + 1));
    }
    result_.pace = options_.pace;
    result_.final_values = values_of(state_);
    return std::move(result_);
  }

 private:
  static std::vector<double> values_of(const State& state) {
    return {state.values().data(), state.values().data() + state.values().size()};
  }
  [[nodiscard]] Error at_move(size_t index, const Error& error) const {
    const Place& place = path_[index].place;
    return place.line > 0 ? Error(error.cause(), place) : Error(fmt::format("move {}: {}", index + 1, error.cause()));
  }
  [[nodiscard]] double radius() const { return angle_weight * data_.size; }

  bool holds_orientation(const Target& target) {
    if (target.axes != Axes::position) return false;
    const auto [entry, is_new] = holds_.try_emplace(target.frame, false);
    if (is_new) entry->second = should_hold_orientation(model_, target.frame);
    return entry->second;
  }

  Steering steering_of(const Move& move) {
    if (!move.target)
      return {true,
              data_.end_effectors.empty() ? FrameId{static_cast<int>(data_.parts.size()) - 1} : FrameId::end_effector};
    if (move.kind == Move::Kind::joint) return {true, move.target->frame};
    return {false, move.target->frame, holds_orientation(*move.target) ? Axes::pose : move.target->axes};
  }

  std::vector<TracedStretch> trace_exactly_or_yield(size_t first, size_t end, Steering steering) {
    const State start = state_;
    try {
      if (std::ranges::count(must_yield_, steering) == 0) return trace(first, end, steering);
    } catch (const PathRefusal& refusal) {
      if (steering.by_actuators || refusal.kind == Plan::Refusal::collision ||
          !lacks_freedoms(model_, steering.frame, steering.axes))
        throw;
      must_yield_.push_back(steering);
      state_ = start;
    }
    steering.yields = true;
    return trace(first, end, steering);
  }

  std::vector<TracedStretch> trace(size_t first, size_t end, const Steering& steering) {
    Tracer tracer(model_, state_, steering, options_, scene_ ? &*scene_ : nullptr);
    std::vector<TracedStretch> traced;
    for (const std::vector<Curve>& stretch : smooth_stretches(curves_of(first, end, steering), radius()))
      traced.push_back(tracer.trace(stretch));
    return traced;
  }

  std::vector<Curve> curves_of(size_t first, size_t end, const Steering& steering) {
    State reached = state_;
    Rigidd pose = from_pose(frame_pose(model_, state_, steering.frame));
    std::vector<Curve> curves;
    for (size_t index = first; index < end; ++index) {
      const Move& move = path_[index];
      Curve curve;
      try {
        const bool must_check_end = steering.yields && static_cast<unsigned>(move.target->axes) & orientation_axes;
        curve = steering.by_actuators ? joint_move(static_cast<int>(index), reached)
                : must_check_end      ? pose_move(move, attainable_end(static_cast<int>(index), reached), pose)
                                      : pose_move(move, *move.target, pose);
      } catch (const Error& error) {
        throw at_move(index, error);
      }
      curve.move = static_cast<int>(index);
      curve.feed = move.feed;
      curve.blend = move.blend.value_or(options_.blend);
      if (curve.length > finest_tolerance * data_.size) curves.push_back(std::move(curve));
    }
    return curves;
  }

  // An arm may yield on the way, but not at a target.
  Target attainable_end(int index, State& reached) {
    reach(index, *path_[index].target, reached);
    return yielding_.completed(reached, *path_[index].target);
  }

  void reach(int index, const Target& target, State& reached) {
    if (const std::optional<Solution> failure = yielding_.failure_to_reach(reached, target)) {
      const bool could_choose = !failure->data().flaw && failure->reason().starts_with("the orientation") &&
                                lacks_freedoms(model_, target.frame, target.axes);
      refuse_end(index, *failure, target.pose, could_choose ? "; --axes chooses the turns that matter" : "");
    }
    const PoseError error = yielding_.error(reached, target);
    result_.largest_error = std::max({result_.largest_error, error.distance, error.angle * data_.size});
  }

  [[noreturn]] static void refuse_end(int index, const Solution& failure, const Pose& end,
                                      std::string_view advice = "") {
    throw PathRefusal{refusal_for(failure.data().flaw),
                      fmt::format("the move's end cannot be reached: {}{}", failure.reason(), advice), index,
                      from_eigen(end.position)};
  }

  // What a target leaves free has no say in the curve's shape or length.
  Curve pose_move(const Move& move, const Target& target, Rigidd& pose) const {
    const Rigidd from = pose, to = from_pose(target.pose);
    const auto axes = static_cast<unsigned>(target.axes);
    for (int axis = 0; axis < 3; ++axis) {
      if (axes >> axis & 1) pose.position[axis] = to.position[axis];
    }
    if (axes & orientation_axes) pose.rotation = to.rotation;
    return pose_curve(move, from, pose, radius());
  }

  Curve joint_move(int index, State& reached) {
    const Move& move = path_[index];
    std::vector<double> from, distances;
    for (const int actuator : data_.actuators) {
      from.push_back(reached.values()[actuator]);
      distances.push_back(data_.size / data_.coordinates[actuator].unit);
    }
    for (const auto& [name, value] : move.actuators) {
      if (data_.parameters[model_.parameter(name)].role != Role::actuated)
        throw Error(unknown_name("actuator", name, model_.actuator_names()));
    }
    std::optional<Target> target = move.target;
    if (target && holds_orientation(*target)) {
      target =
          Target(Pose(target->pose.position, frame_pose(model_, reached, target->frame).rotation)).on(target->frame);
    }
    SolveOptions exactly = solve_options(options_);
    exactly.explain = !target;
    const Solution end =
        target ? mperl::move(model_, reached, *target, exactly) : actuate(model_, reached, move.actuators, exactly);
    if (!end && !target) refuse_end(index, end, end.pose());
    if (!end && target) reach(index, *target, reached);
    std::vector<double> to;
    for (const int actuator : data_.actuators) to.push_back(reached.values()[actuator]);
    return joint_curve(from, to, distances);
  }

  void add(TracedStretch traced) {
    // A chord of duration t strays from a curve by at most its acceleration times t²/8.
    double acceleration = 0;
    for (size_t i = 0; i < traced.leverage.size(); ++i) acceleration += traced.leverage[i] * limits_[i].acceleration;
    result_.sample_period = std::min(result_.sample_period, std::sqrt(4 * options_.tolerance / acceleration));
    result_.positions.insert(result_.positions.end(), traced.positions.begin(), traced.positions.end());
    result_.largest_error = std::max(result_.largest_error, traced.largest_error.distance);
    if (traced.largest_error.angle > result_.lean) leaning_move_ = traced.leaning_move;
    result_.lean = std::max(result_.lean, traced.largest_error.angle);
    for (double& rate : traced.top_rates) rate *= options_.pace;
    result_.strokes.push_back({result_.duration, TimedSpline(std::move(traced.parameters), limits_, traced.top_rates)});
    result_.duration += result_.strokes.back().motion.duration();
  }

  const Model& model_;
  const ModelData& data_;
  const Path& path_;
  const PlanOptions& options_;
  State state_;
  Yielding yielding_;
  std::vector<Steering> must_yield_;
  int leaning_move_ = 0;
  std::vector<std::string> left_out_;
  TrajectoryData result_;
  std::optional<Scene> scene_;
  std::vector<RateLimit> limits_;
  std::unordered_map<FrameId, bool> holds_;
};

}  // namespace
}  // namespace detail

Plan plan(const Model& model, const State& start, const Path& path, const PlanOptions& options) {
  using namespace detail;
  require_drivable(model);
  require_valid_options(options);
  checked(start.values(), model.parameters().size(), "the start");
  try {
    Planner planner(model, start, path, options);
    const auto data = std::make_shared<TrajectoryData>(planner.run());
    return {.trajectory = Trajectory(data), .lean = data->lean, .left_out = planner.left_out()};
  } catch (const PathRefusal& refusal) {
    const Place& place = path[refusal.move].place;
    const auto rounded = [&](int axis) { return std::round(refusal.position[axis] * 1e4) / 1e4 + 0.0; };
    const std::string reason =
        fmt::format("{}move {}, at ({}, {}, {}): {}", place.line > 0 ? to_string(place) + ": " : "", refusal.move + 1,
                    rounded(0), rounded(1), rounded(2), refusal.cause);
    return {std::nullopt, refusal.kind, reason, refusal.move, to_eigen(refusal.position)};
  }
}

}  // namespace mperl
