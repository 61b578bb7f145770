#include "search/diagnosis.hpp"

#include <fmt/core.h>

#include "assembly/assembly_modes.hpp"
#include "constraints/actuator_rates.hpp"
#include "search/approach.hpp"
#include "search/flawed_answers.hpp"
#include "search/rounded_angles.hpp"
#include "support/constants.hpp"

namespace mperl::detail {
namespace {

// A later pose must be nearer by this fraction, so that of equals the first stands.
constexpr double clearly_nearer = 1e-6;
// In radians or robot sizes. Numbers written to five digits miss by less than this.
constexpr double small_error = 1e-4;
// What an approach leaves of an error that could be zero.
constexpr double converged_error = 1e-7;
// A leg is at full stretch where its actuator moves the frame by less than this fraction of what it usually does.
constexpr double stretched_effect = 0.02;

std::vector<Goal> positions_of(std::span<const Goal> goals) {
  std::vector<Goal> positions;
  for (const Goal& goal : goals) {
    if (goal.axes & position_axes) positions.push_back({goal.part, goal.axes & position_axes, goal.pose});
  }
  return positions;
}

// Causes are tried from the most particular to the most general, and each is shown by a configuration that has it.
class MoveDiagnosis {
 public:
  MoveDiagnosis(StateData& state, std::span<const Goal> goals, const SolveOptions& options, const Flaw& flaw)
      : state_(state),
        memory_(state.scratch<SearchMemory>()),
        model_(memory_.model),
        goals_(goals),
        positions_(positions_of(goals)),
        has_orientation_(std::ranges::any_of(goals, [](const Goal& goal) { return goal.axes & orientation_axes; })),
        options_(options),
        search_flaw_(flaw.kind == Flaw::Kind::goal || flaw.kind == Flaw::Kind::loop ? Flaw{} : flaw),
        rounding_(2 * rounding_of_angles(model_.system.data())),
        allowance_(std::max(options.tolerance, std::clamp(rounding_, small_error, 100 * small_error))) {}

  bool run(SolutionData& solution) {
    find_nearest();
    solution.reason = cause();
    solution.flaw = named_flaw_;
    solution.describe(nearest_, PlacedTree(model_, nearest_).poses, goals_, std::max(error_.distance, error_.angle));
    return is_met(error_, options_.tolerance);
  }

 private:
  [[nodiscard]] PoseError error_at(const std::vector<double>& values) const {
    const PlacedTree placed(model_, values);
    PoseError largest;
    for (const Goal& goal : goals_) {
      const PoseError error = pose_error(model_, goal, placed.poses);
      largest = {std::max(largest.distance, error.distance), std::max(largest.angle, error.angle)};
    }
    return largest;
  }
  [[nodiscard]] double unitless(const PoseError& error) const {
    return std::max(error.distance / model_.size, error.angle);
  }
  static bool is_met(const PoseError& error, double tolerance) {
    return std::max(error.distance, error.angle) <= tolerance;
  }
  [[nodiscard]] bool meets_position(const PoseError& error) const {
    return error.distance <= std::max(options_.tolerance, converged_error * model_.size);
  }

  void approach_from(std::vector<double>& values, Limits limits) {
    approach(state_, goals_, values, limits);
    if (has_orientation_ && !positions_.empty()) approach(state_, positions_, values, limits);
  }

  bool solves(std::span<const Goal> goals, const SolveOptions& options) {
    memory_.request = state_.values;
    return Search(state_, memory_.problem_for(false, goals), goals, options).run() == Status::solved;
  }

  void take_if_nearer(std::vector<double> values) {
    approach_from(values, Limits::kept);
    const PoseError error = error_at(values);
    const bool is_nearer = meets_position(error) && meets_position(error_)
                               ? error.angle < error_.angle * (1 - clearly_nearer)
                               : error.distance < error_.distance * (1 - clearly_nearer);
    if (!is_nearer && !nearest_.empty()) return;
    nearest_ = std::move(values);
    error_ = error;
  }

  void find_nearest() {
    take_if_nearer(state_.values);
    // With loops, a random start would be in some other assembly mode.
    if (model_.constrained || options_.restarts == 0) return;
    Block& block = memory_.problem_for(false, goals_, {.pin_goals = false, .one_block = true}).problem.blocks.at(0);
    Random random(options_.seed);
    for (int i = 0; i < useful_restarts(block, std::min(options_.restarts, 8)); ++i) {
      std::vector<double> values = state_.values, start(block.size()), x(block.size());
      block.values = values;
      block.read(start);
      random_start(block, start, random, x);
      take_nearest_turns(block, start, x);
      block.write(x);
      take_if_nearer(std::move(values));
    }
    if (!has_orientation_) return;
    // A few approaches can all end against limits, and miss what a full search finds.
    const SolveOptions loosely{
        .tolerance = 4 * allowance_ * std::max(1.0, model_.size), .restarts = options_.restarts, .seed = options_.seed};
    if (!meets_position(error_) && solves(positions_, loosely)) take_if_nearer(memory_.trial);
    if (error_.distance <= allowance_ * model_.size && error_.angle > allowance_ && solves(goals_, loosely))
      take_if_nearer(memory_.trial);
  }

  std::string cause() {
    if (const int loose = memory_.problem_for(false, goals_).loose; loose >= 0) {
      if (has_orientation_ && !positions_.empty() && !meets_position(error_) &&
          memory_.problem_for(false, positions_).loose < 0) {
        goals_ = positions_;
        has_orientation_ = false;
        nearest_.clear();
        find_nearest();
        return cause();
      }
      return fmt::format(
          "only an idle or passive freedom could meet the target: {} moves freely with the actuators locked{}",
          model_.parts[model_.coordinates[loose].part].name,
          memory_.problem_for(false, positions_).loose < 0 ? ", so leave out the orientation" : "");
    }
    if (is_met(error_, options_.tolerance)) {
      return search_flaw_ ? named(search_flaw_)
                          : "the solver failed to find an answer that exists; try more restarts, or another solver";
    }
    const bool is_near = unitless(error_) <= allowance_;
    if (is_near && search_flaw_.kind == Flaw::Kind::singular) return named(search_flaw_);

    if (is_near) {
      const auto answer = answer_beside(state_, goals_, nearest_, std::max(error_.distance, error_.angle) / 10);
      // An error that only a far move removes is no fault of a limit.
      const bool is_limited = answer && !answer->flaws.empty() && answer->excess < 100 * allowance_;
      return is_limited ? limits_cause({&*answer, 1}) : small_error_cause();
    }

    std::vector<FlawedAnswer> answers;
    if (model_.constrained) {
      // This stays in the assembly mode. It starts from the state, since limits may have led the nearest pose astray.
      std::vector<double> unlimited = state_.values;
      approach_from(unlimited, Limits::ignored);
      if (unitless(error_at(unlimited)) <= std::min(allowance_, unitless(error_) / 10)) {
        if (FlawedAnswer answer = flaws_at(state_, unlimited); !answer.flaws.empty())
          answers.push_back(std::move(answer));
      } else if (const std::string legs = stretched_legs(unlimited); !legs.empty() && !is_in_other_assembly()) {
        return reach_cause() + ": " + legs;
      }
    }
    answers = answers_past_limits(state_, goals_, options_, tolerance_past_limits(), std::move(answers));
    if (!answers.empty()) return limits_cause(answers);
    if (search_flaw_) return named(search_flaw_);
    if (has_orientation_ && !meets_position(error_)) {
      answers = answers_past_limits(state_, positions_, options_, tolerance_past_limits());
      if (!answers.empty()) return limits_cause(answers) + "; nor could the orientation be met there";
    }
    return reach_cause();
  }

  // A platform that is sent to a position can nearly always get there askew, which is no assembly that anyone means.
  [[nodiscard]] bool is_in_other_assembly() const {
    const int link = model_.parts[goals_[0].part].output.link;
    return search_flaw_.kind == Flaw::Kind::other_assembly && (has_orientation_ || model_.links[link].part >= 0);
  }

  [[nodiscard]] double tolerance_past_limits() const {
    return std::max(options_.tolerance, 4 * std::min(rounding_, allowance_) * std::max(1.0, model_.size));
  }

  std::string named(const Flaw& flaw) { return describe(model_, named_flaw_ = flaw); }

  std::string limits_cause(std::span<const FlawedAnswer> answers) {
    named_flaw_ = answers[0].flaws[0];
    if (named_flaw_.kind == Flaw::Kind::push || named_flaw_.kind == Flaw::Kind::overload)
      return describe(model_, named_flaw_);
    const std::string what = meets_position(error_) && has_orientation_
                                 ? "the orientation is out of limits"
                                 : fmt::format("the target is {:.4g} m out of limits", error_.distance);
    return fmt::format("{}: {}", what, describe(model_, answers));
  }

  [[nodiscard]] std::string reach_cause() const {
    if (meets_position(error_) && error_.angle > options_.tolerance)
      return fmt::format("the orientation cannot be met there: the nearest is {:.4g} deg away", error_.angle / degree);
    const bool is_far = error_.distance > 30 * model_.size && error_.distance < 2000 * model_.size;
    return fmt::format("the target is {:.4g} m beyond reach{}", error_.distance,
                       is_far ? "; lengths are in metres, so write millimetres as 120mm" : "");
  }

  std::string small_error_cause() {
    const bool by_angle = error_.angle > error_.distance / model_.size;
    const std::string error = fmt::format("the best answer misses by {:.2g} {}",
                                          by_angle ? error_.angle : error_.distance, by_angle ? "rad" : "m");
    std::string text;
    if (unitless(error_) <= rounding_) {
      text = error + ", because the robot's file rounds its angles, as 1.5708 does a right angle";
    } else if (unitless(error_) < rounding_error) {
      text = error + ", which is the rounding of the arithmetic";
    } else {
      text = reach_cause() + "; so small a miss may come from rounding, in the robot's file or in the target";
    }
    const std::optional<double> tolerance = tolerance_that_solves();
    return tolerance ? fmt::format("{}; --tolerance {:g} takes it", text, *tolerance) : text;
  }

  // The least of 1, 2 and 5 times a power of ten with which the same search succeeds.
  std::optional<double> tolerance_that_solves() {
    const double error = std::max(error_.distance, error_.angle);
    SolveOptions looser = options_;
    for (int power = static_cast<int>(std::floor(std::log10(error))); std::pow(10.0, power) < 100 * error; ++power) {
      for (const int digit : {1, 2, 5}) {
        looser.tolerance = parse_number(fmt::format("{}e{}", digit, power)).value_or(0);
        if (looser.tolerance > 2 * error && solves(goals_, looser)) return looser.tolerance;
      }
    }
    return std::nullopt;
  }

  // Says which legs are stretched or folded, by their actuators; or nothing.
  std::string stretched_legs(const std::vector<double>& values) {
    if (!model_.constrained || model_.redundant) return "";
    const auto effects_at = [&](const std::vector<double>& configuration) {
      const PlacedTree placed(model_, configuration);
      std::vector<double> effects(model_.actuators.size());
      for (const Goal& goal : goals_) {
        const Matrix& rates = state_.scratch<ActuatorRates>().jacobian(placed, model_.parts[goal.part].output);
        for (int j = 0; j < rates.columns(); ++j) {
          for (int axis = 0; axis < 3; ++axis) effects[j] = std::hypot(effects[j], rates(axis, j));
        }
      }
      return effects;
    };
    const std::vector<double> here = effects_at(values), usual = effects_at(model_.generic),
                              at_home = effects_at(model_.home);
    std::vector<std::string> names;
    for (size_t j = 0; j < here.size(); ++j) {
      const int actuator = model_.actuators[j];
      const double typical = std::min(usual[j], at_home[j] > stretched_effect * usual[j] ? at_home[j] : unbounded);
      const bool moves_frame = typical * model_.coordinates[actuator].unit > faint_effect * model_.size;
      if (model_.coordinates[actuator].in_loop && moves_frame && here[j] < stretched_effect * typical)
        names.push_back(model_.parameters[actuator].name);
    }
    if (names.empty()) return "";
    return fmt::format("the leg{} of {} can go no farther", names.size() == 1 ? "" : "s", listed(names));
  }

  StateData& state_;
  SearchMemory& memory_;
  const ModelData& model_;
  std::span<const Goal> goals_;
  std::vector<Goal> positions_;
  bool has_orientation_;
  const SolveOptions& options_;
  Flaw search_flaw_, named_flaw_;
  double rounding_;   // The most that the file's rounded angles can make the robot miss by.
  double allowance_;  // The largest error that counts as near.
  std::vector<double> nearest_;
  PoseError error_;
};

}  // namespace

bool explain_move(StateData& state, std::span<const Goal> goals, const SolveOptions& options, const Flaw& flaw,
                  SolutionData& solution) {
  return MoveDiagnosis(state, goals, options, flaw).run(solution);
}

void explain_actuate(StateData& state, const SolveOptions& options, const Flaw& flaw, SolutionData& solution) {
  auto& memory = state.scratch<SearchMemory>();
  const ModelData& model = memory.model;
  std::vector<double> values = memory.request;
  for (size_t i = 0; i < values.size(); ++i) {
    values[i] = std::clamp(values[i], model.coordinates[i].low, model.coordinates[i].high);
  }
  if (model.constrained) {
    const std::vector<double> allowed = std::exchange(values, state.values);
    state.scratch<AssemblyModes>().drive(values, allowed);
  }
  Problem& problem = memory.problem_for(true, {}).problem;
  problem.complete(values, memory.poses, options.tolerance);
  double shortfall = check(model, values, memory.poses, problem.placer(), {}, options.tolerance).error;
  for (const int actuator : model.actuators) {
    shortfall = std::max(shortfall, std::abs(values[actuator] - memory.request[actuator]));
  }
  solution.describe(values, memory.poses, {}, shortfall);
  if (flaw && flaw.kind != Flaw::Kind::loop) {
    solution.reason = describe(model, flaw);
  } else if (model.redundant && flaw) {
    solution.reason = "the redundant actuators disagree: " + describe(model, flaw);
  } else {
    solution.reason = "the loops cannot close at these values: on the way there the robot locks in a singular pose";
  }
}

}  // namespace mperl::detail
