#include "assembly/home.hpp"

#include <fmt/core.h>

#include "constraints/checker.hpp"
#include "constraints/unknowns.hpp"
#include "solvers/damped/descent.hpp"
#include "support/constants.hpp"
#include "support/log.hpp"

namespace mperl::detail {
namespace {

// A file whose numbers have four digits can miss by this much.
constexpr double rounded_residual = 1e-3;
// The defaults only decide between assemblies that the named values do not.
constexpr double default_weight = 1e-4;
// It makes singular values that are always zero add a constant.
constexpr double rank_damping = 1e-8;
constexpr double home_tolerance = 1e-11;
// Loops from a file with rounded numbers may close no better than solves are asked to.
constexpr double loosest_home = 2e-10;
// A leader and its follower may both be given, in numbers rounded to a few digits.
constexpr double agreement = 1e-4;

class HomeFinder {
 public:
  explicit HomeFinder(ModelData& model)
      : model_(model),
        home_(model.system.data().home),
        named_(model.parameters.size()),
        held_(held_always(model)),
        poses_(model.links.size()) {
    for (size_t i = 0; i < named_.size(); ++i) seed_.push_back(default_value(i));
    place_floating_bodies();
    if (!home_) return;
    for (const HomeValue& value : home_->values) set(value);
    if (!home_->target) return;
    goals_.push_back(goal_of(model, *home_->target));
    if (home_->frame) goals_[0].part = model.part_indices.at(home_->frame->name());
  }

  void run() {
    model_.home_is_chosen = home_ || !model_.has_loops;
    if (search()) {
      model_.home = values_;
      return;
    }
    if (model_.has_open_dimensions) {  // Synthesis will find dimensions that assemble.
      model_.home = seed_;
      return;
    }
    const std::string cause = cause_of_failure();
    if (home_) throw home_->origin.error("the robot cannot be at this Home: " + cause);
    throw model_.system.data().origin.error("the robot cannot be assembled: " + cause);
  }

 private:
  [[nodiscard]] double default_value(size_t i) const {
    const Coordinate& range = model_.coordinates[i];
    const bool prefers_middle = (range.in_loop && model_.has_loops) || model_.parameters[i].role == Role::dimension;
    const bool is_bounded = range.high - range.low < 1000 * range.unit;
    return prefers_middle && is_bounded ? (range.low + range.high) / 2 : std::clamp(0.0, range.low, range.high);
  }

  // A floating body starts amid the far ends of its legs, and along them from there.
  void place_floating_bodies() {
    Placer(model_).place_all(seed_.data(), poses_.data());
    for (int i = 1; i < std::ssize(model_.links); ++i) {
      if (model_.links[i].part >= 0 || model_.links[i].motion != Motion::ball) continue;
      Vec3d sum;
      int count = 0;
      for (const Span& span : model_.spans) {
        if (span.link_b != i) continue;
        sum += span.is_cable() ? poses_[span.link_a] * span.point_a
                               : poses_[span.first_link + span.link_count - 1].position;
        ++count;
      }
      for (int k = 0; count > 0 && k < 3; ++k) seed_[model_.links[i].parameter - 3 + k] = sum[k] / count;
    }
  }

  void set(const HomeValue& value) {
    int index = 0;
    try {
      index = model_.parameter_index(value.name);
      require_usable(value.value, value.name);
    } catch (const Error& error) {
      throw value.origin.error(error.cause());
    }
    const Parameter& parameter = model_.parameters[index];
    if (value.unit && parameter.unit != Unit::none && *value.unit != parameter.unit) {
      throw value.origin.error(
          fmt::format("{} is {}", value.name, parameter.unit == Unit::metre ? "a length" : "an angle"));
    }
    const auto [leader, wanted] = in_terms_of_leader(index, value);
    const Coordinate& range = model_.coordinates[leader];
    const double limited = std::clamp(wanted, range.low, range.high),
                 rounding = rounding_error * std::max(1.0, std::abs(wanted));
    if (named_[leader] && std::abs(limited - seed_[leader]) > agreement * range.unit) {
      throw value.origin.error(fmt::format(
          "this puts {} at {}, but an earlier value puts it at {}", model_.parameters[leader].name,
          in_words(wanted, model_.parameters[leader].unit), in_words(seed_[leader], model_.parameters[leader].unit)));
    }
    seed_[leader] = limited;
    named_[leader] = true;
    const bool must_hold =
        home_ && !home_->target && (model_.parameters[leader].role == Role::actuated || !range.in_loop);
    if (std::abs(limited - wanted) > rounding) {
      const std::string cause = describe(model_, {Flaw::Kind::limit, leader, wanted});
      if (must_hold) throw value.origin.error(cause);
      log_warning(value.origin.say(cause + "; the limit is taken in its place"));
    }
    if (must_hold) held_[leader] = true;
  }

  [[nodiscard]] std::pair<int, double> in_terms_of_leader(int index, const HomeValue& value) const {
    const auto follower = std::ranges::find(model_.followers, index, &Follower::parameter);
    if (follower == model_.followers.end()) return {index, value.value};
    if (follower->ratio == 0)
      throw value.origin.error(fmt::format("{} is coupled with a ratio of 0, so it cannot be set", value.name));
    return {follower->leader, (value.value - follower->offset) / follower->ratio};
  }

  // Says why no assembly was found.
  std::string cause_of_failure() {
    if (flaw_) return describe(model_, flaw_);
    bounded_ = false;
    if (!assemble(with_level_platforms(held_), {}, 16) && !flaw_) assemble(held_);
    if (flaw_) return describe(model_, flaw_);
    const bool is_near = least_residual_ < rounded_residual;
    const char* what = !goals_.empty() ? "the pose is beyond reach" : "its loops do not close";
    if (!is_near) return what;
    return fmt::format("{}, by about {:.2g} m; so small a miss may come from rounding in the file", what,
                       least_residual_ * model_.size);
  }

  bool search() {
    if (!home_ && model_.has_loops) return best_conditioned(with_level_platforms(held_)) || best_conditioned(held_);
    Held motors_still = held_;
    for (const int actuator : model_.actuators) motors_still[actuator] = true;
    const bool has_platform = with_level_platforms(held_) != held_;
    if (goals_.empty() && model_.constrained && motors_still != held_) {
      if ((has_platform && assemble(with_level_platforms(motors_still))) || assemble(motors_still)) return true;
    }
    if (has_platform && assemble(with_level_platforms(held_), {}, 16)) return true;
    return assemble(held_) || (flaw_ && model_.spans.size() <= 24 && assemble(held_, {.collapse_rods = false}));
  }

  // Of a platform's many assemblies, people mean the one in which it is not turned.
  [[nodiscard]] Held with_level_platforms(Held held) const {
    const bool is_turned = !goals_.empty() && goals_[0].axes & orientation_axes;
    for (size_t i = 0; !is_turned && i < held.size(); ++i) {
      if (model_.coordinates[i].floating && model_.coordinates[i].ball >= 0) held[i] = true;
    }
    return held;
  }

  bool settles(Block& block, std::span<double> x) {
    if (descend(block, x)) return true;
    block.evaluate_at(x, false);
    least_residual_ = std::min(least_residual_, std::sqrt(block.cost()));
    return std::sqrt(block.cost()) <= block.tolerance * loosest_home / home_tolerance;
  }

  // Takes the answer that is nearest to the named values, and among equals to the defaults.
  bool solve(Block& block, int restarts) {
    std::vector<double> start(block.size()), x(block.size()), best;
    block.read(start);
    const bool has_names =
        std::ranges::any_of(block.unknowns, [&](const auto& unknown) { return named_[unknown.parameter]; });
    const int enough = has_names ? std::min(4 + 6 * block.size(), 40) : 0;
    double least = unbounded;
    for (int attempt = 0; attempt <= (x.empty() ? 0 : least < unbounded ? enough : restarts); ++attempt) {
      x = start;
      if (attempt > 0) random_start(block, start, random_, x);
      for (int i = 0; attempt % 2 == 1 && i < block.size(); ++i)
        x[i] = named_[block.unknowns[i].parameter] ? start[i] : x[i];
      if (!settles(block, x)) continue;
      take_nearest_turns(block, start, x);
      double distance = default_weight * separation(block, x, start).squares;
      for (int i = 0; i < block.size(); ++i)
        distance += named_[block.unknowns[i].parameter] ? std::pow(x[i] - start[i], 2) : 0;
      if (distance >= least - default_tolerance) continue;
      least = distance;
      best = x;
    }
    if (least < unbounded) block.write(best);
    return least < unbounded;
  }

  bool is_sound(Problem& problem) {
    problem.complete(values_, poses_, home_tolerance);
    const Flaw flaw = check(model_, values_, poses_, problem.placer(), goals_, loosest_home).flaw;
    if (!flaw_) flaw_ = flaw;
    return !flaw;
  }

  bool assemble(const Held& held, ProblemStyle style = {}, int restarts = 400) {
    Problem problem(model_, held, goals_, style);
    problem.set_bounded(bounded_);
    values_ = seed_;
    problem.prepare(values_, goals_, home_tolerance);
    return std::ranges::all_of(problem.blocks, [&](Block& block) { return solve(block, restarts); }) &&
           is_sound(problem);
  }

  // High when far from singularities of both kinds. Singular values that are always zero add a constant.
  static double conditioning(Problem& problem, std::span<double> values, std::span<const Goal> goals) {
    problem.set_bounded(false);
    problem.prepare(values, goals, 0);
    double sum = 0;
    Cholesky gram;
    for (Block& block : problem.blocks) {
      block.evaluate(true, true);
      gram.factor_columns(block.jacobian, rank_damping);
      sum += gram.log_determinant();
    }
    return sum;
  }

  bool best_conditioned(const Held& held) {
    Held locked = held_;
    for (const int actuator : model_.actuators) locked[actuator] = true;
    const Goal tip{model_.part_index(FrameId::end_effector), position_axes};
    Problem problem(model_, held, {}), forward(model_, locked, {}),
        inverse(model_, held_, {&tip, 1}, {.pin_goals = false});
    std::vector<double> best;
    double highest = -unbounded;
    for (int sample = 0, assembled = 0; sample < 100 && assembled < 8; ++sample) {
      values_ = seed_;
      problem.prepare(values_, {}, home_tolerance);
      const bool closed = std::ranges::all_of(problem.blocks, [&](Block& block) {
        std::vector<double> start(block.size()), x(block.size());
        block.read(start);
        for (int attempt = 0; attempt < 8; ++attempt) {
          random_start(block, start, random_, x);
          // The first samples stay near the pose in which the robot was drawn.
          const double fraction = std::min(1.0, (sample + attempt + 1) / 8.0);
          for (int i = 0; i < block.size(); ++i) x[i] = start[i] + fraction * (x[i] - start[i]);
          if (!settles(block, x)) continue;
          take_nearest_turns(block, start, x);
          block.write(x);
          return true;
        }
        return false;
      });
      if (!closed || !is_sound(problem)) continue;
      ++assembled;
      // A later sample must be clearly better.
      const double score = conditioning(forward, values_, {}) + conditioning(inverse, values_, {&tip, 1}) / 2;
      if (score < highest + 0.5) continue;
      highest = score;
      best = values_;
    }
    values_ = best;
    return highest > -unbounded;
  }

  ModelData& model_;
  const std::optional<Home>& home_;
  std::vector<bool> named_;
  Held held_;
  std::vector<Goal> goals_;
  std::vector<double> seed_, values_;
  std::vector<Rigidd> poses_;
  Random random_{1};
  Flaw flaw_;
  bool bounded_ = true;
  double least_residual_ = unbounded;  // Of the descents that failed.
};

}  // namespace

void find_home(ModelData& model) { HomeFinder(model).run(); }

}  // namespace mperl::detail
