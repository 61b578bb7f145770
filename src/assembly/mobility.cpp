#include "assembly/mobility.hpp"

#include <fmt/core.h>

#include "constraints/checker.hpp"
#include "solvers/damped/descent.hpp"
#include "support/constants.hpp"
#include "support/random.hpp"

namespace mperl::detail {
namespace {

// Ranks are only as good as the loops are closed.
constexpr double generic_tolerance = 1e-11;
// Loops from a file with rounded numbers may close no better.
constexpr double rounded_loop_cost = 1e-19;
// Rates by differences agree to this.
constexpr double same_speed = 1e-5;
constexpr double rank_threshold = 1e-7;
constexpr size_t most_free_motions = 300;
using Motions = std::vector<std::vector<double>>;

// A basis of the null space of a problem's Jacobian, as rates of all parameters in their own units.
Motions null_motions(const Tree& tree, Problem& problem, std::vector<double>& values) {
  problem.prepare(values, {}, 0);
  Motions motions;
  for (Block& block : problem.blocks) {
    block.evaluate(true);
    const Svd svd(block.jacobian);
    for (int j = svd.rank(rank_threshold); j < block.size(); ++j) {
      std::vector<double>& rates = motions.emplace_back(values.size());
      for (int i = 0; i < block.size(); ++i) {
        rates[block.unknowns[i].parameter] = svd.right()(i, j) * tree.coordinates[block.unknowns[i].parameter].unit;
      }
    }
  }
  return motions;
}

// The links a small step before and after a configuration, along one motion.
class Nudged {
 public:
  static constexpr double step = 1e-5;

  explicit Nudged(const ModelData& model) : model_(model), problem_(model, held_always(model), {}) {}

  void along(const std::vector<double>& rates) {
    for (const int side : {0, 1}) {
      values_[side] = model_.generic;
      add_scaled(values_[side], side == 0 ? -step / 2 : step / 2, rates);
      poses_[side].resize(model_.links.size());
      problem_.complete(values_[side], poses_[side], 0);
    }
  }
  /// In the coordinate's unit.
  [[nodiscard]] double rate(int parameter) const {
    return (values_[1][parameter] - values_[0][parameter]) / (step * model_.coordinates[parameter].unit);
  }
  [[nodiscard]] Vec3d velocity(const LinkFrame& frame) const {
    const Vec3d& point = frame.offset.position;
    return (poses_[1][frame.link] * point - poses_[0][frame.link] * point) * (1 / (step * model_.size));
  }
  /// In the frame's own axes.
  [[nodiscard]] Vec3d spin(const LinkFrame& frame) const {
    return rotation_vector(pose_of(frame, poses_[0]).rotation.transposed() * pose_of(frame, poses_[1]).rotation) *
           (1 / step);
  }

 private:
  const ModelData& model_;
  Problem problem_;
  std::vector<double> values_[2];
  std::vector<Rigidd> poses_[2];
};

int fastest_parameter(const Tree& tree, const std::vector<double>& rates) {
  int fastest = 0;
  const auto speed = [&](int i) { return std::abs(rates[i]) / tree.coordinates[i].unit; };
  for (int i = 0; i < std::ssize(rates); ++i) fastest = speed(i) > speed(fastest) * (1 + no_motion) ? i : fastest;
  return fastest;
}

bool spins_freely(const Tree& tree, const Span& span) {
  return !span.is_cable() && tree.links[span.first_link].motion == Motion::ball;
}

class MobilityAnalysis {
 public:
  explicit MobilityAnalysis(ModelData& model)
      : model_(model),
        always_(held_always(model)),
        unlocked_(model, always_, {}),
        locked_(model, with_actuators(), {}) {
    unlocked_.set_bounded(false);
    locked_.set_bounded(false);
  }

  void run() {
    choose_generic();
    Mobility& mobility = model_.mobility;
    int outside_loops = 0;
    for (int i = 0; i < std::ssize(always_); ++i) {
      if (always_[i] || model_.coordinates[i].in_loop) continue;
      ++outside_loops;
      if (model_.parameters[i].role == Role::actuated) continue;
      require_few(locked_motions_.size() + 1);
      locked_motions_.emplace_back(always_.size())[i] = model_.coordinates[i].unit;
    }
    require_few(locked_motions_.size());
    const int idle = separate_idle_motions();
    mobility.freedoms = loop_freedoms_ + outside_loops - idle;
    mobility.idle = idle + static_cast<int>(std::ranges::count_if(
                               model_.spans, [&](const Span& span) { return spins_freely(model_, span); }));
    const int driven = loop_freedoms_ + outside_loops - static_cast<int>(locked_motions_.size());
    model_.redundant = std::ssize(model_.actuators) > driven;
    count_grubler();
    find_frozen_actuators();
    // A sensor's reading fixes its joint for `move`, although nothing drives it.
    for (std::vector<double>& rates : locked_motions_) {
      const int lead = fastest_parameter(model_, rates);
      if (model_.parameters[lead].role != Role::sensed || model_.coordinates[lead].in_loop) {
        model_.free_motions.push_back(std::move(rates));
      }
    }
  }

 private:
  [[nodiscard]] Held with_actuators() const {
    Held held = always_;
    for (const int actuator : model_.actuators) held[actuator] = true;
    return held;
  }

  void require_few(size_t motions) const {
    if (motions <= most_free_motions) return;
    throw model_.system.data().origin.error(fmt::format(
        "over {} freedoms have no actuator, which is the limit; mark joints 'actuated'", most_free_motions));
  }

  // Home may be singular, so ranks are taken at random assemblies near it, where they are highest.
  void choose_generic() {
    Random random(7);
    std::vector<Rigidd> poses(model_.links.size());
    size_t fewest = SIZE_MAX;
    for (int sample = 0, assembled = 0; sample <= 12 && assembled < (model_.constrained ? 2 : 1); ++sample) {
      std::vector<double> values = model_.home;
      // The last sample is home itself, for a structure that has no other assembly near it.
      for (size_t i = 0; sample < 12 && i < values.size(); ++i) {
        const Coordinate& range = model_.coordinates[i];
        const double spread =
            std::min(range.unit * (range.floating ? 0.1 : 0.4), (range.high - range.low) / 2) / (1 + sample / 2.0);
        if (!always_[i])
          values[i] = std::clamp(values[i], range.low + spread, std::max(range.low + spread, range.high - spread)) +
                      random.uniform(-spread, spread);
      }
      unlocked_.prepare(values, {}, generic_tolerance);
      const bool closed = std::ranges::all_of(unlocked_.blocks, [](Block& block) {
        std::vector<double> x(block.size());
        block.read(x);
        return descend(block, x) || block.cost() < rounded_loop_cost;
      });
      if (!closed && sample < 12) continue;
      ++assembled;
      unlocked_.complete(values, poses, 0);
      const Motions free = null_motions(model_, unlocked_, values);
      const size_t freedoms = free.size();
      Motions locked = null_motions(model_, locked_, values);
      if (freedoms + locked.size() >= fewest) continue;
      fewest = freedoms + locked.size();
      loop_freedoms_ = static_cast<int>(freedoms);
      locked_motions_ = std::move(locked);
      model_.generic = values;
      any_motion_.assign(values.size(), 0.0);
      Random blend(1);
      for (const std::vector<double>& rates : free) add_scaled(any_motion_, blend.uniform(0.5, 1.5), rates);
    }
  }

  [[nodiscard]] std::vector<double> blended(std::span<const double> weights) const {
    std::vector<double> rates(always_.size());
    for (size_t i = 0; i < weights.size(); ++i) add_scaled(rates, weights[i], locked_motions_[i]);
    return rates;
  }

  // Returns how many of the motions with locked actuators move no frame's origin.
  int separate_idle_motions() {
    const int count = static_cast<int>(locked_motions_.size());
    if (count == 0) return 0;
    Nudged nudged(model_);
    Matrix velocities(3 * static_cast<int>(model_.parts.size()), count);
    for (int j = 0; j < count; ++j) {
      nudged.along(locked_motions_[j]);
      for (int part = 0; part < std::ssize(model_.parts); ++part) {
        const Vec3d velocity = nudged.velocity(model_.parts[part].output);
        for (int i = 0; i < 3; ++i) velocities(3 * part + i, j) = velocity[i];
      }
    }
    const Svd svd(velocities);
    const int loose = svd.rank(no_motion);
    Motions idle;
    for (int j = loose; j < count; ++j) idle.push_back(blended(svd.right().column(j)));
    find_pins(idle);
    if (loose > 0) {
      const int example = fastest_parameter(model_, blended(svd.right().column(0)));
      model_.problems.push_back(
          fmt::format("too few actuators: {} more {} needed. {} can move freely with the actuators locked", loose,
                      loose == 1 ? "is" : "are", model_.parts[model_.coordinates[example].part].name));
    }
    return count - loose;
  }

  // A free pin is an idle motion in which hinges with no limits all turn equally fast. Holding one of them loses
  // nothing.
  void find_pins(Motions& idle) {
    std::vector<int> pivots;
    for (std::vector<double>& rates : idle) {
      const int pivot = pivots.emplace_back(fastest_parameter(model_, rates));
      const double lead = rates[pivot];
      for (double& rate : rates) rate /= lead;
      for (std::vector<double>& other : idle) {
        if (&other != &rates) add_scaled(other, -other[pivot], rates);
      }
    }
    for (size_t k = 0; k < idle.size(); ++k) {
      bool is_pin = true;
      for (size_t i = 0; i < always_.size(); ++i) {
        const Coordinate& range = model_.coordinates[i];
        const bool turns_freely = range.periodic && range.low == -unbounded && range.high == unbounded;
        const double speed = std::abs(idle[k][i]);
        is_pin = is_pin && (speed < same_speed || (turns_freely && std::abs(speed - 1) < same_speed));
      }
      if (is_pin) model_.idle_pins.push_back(pivots[k]);
    }
  }

  void find_frozen_actuators() {
    std::optional<Nudged> nudged;
    if (model_.constrained) nudged.emplace(model_).along(any_motion_);
    std::vector<std::string> locked, cramped;
    for (const int actuator : model_.actuators) {
      const Coordinate& range = model_.coordinates[actuator];
      if (range.low == range.high) {
        cramped.push_back(model_.parameters[actuator].name);
      } else if (range.in_loop && nudged && !model_.has_open_dimensions &&
                 std::abs(nudged->rate(actuator)) < rank_threshold) {
        locked.push_back(model_.parameters[actuator].name);
      }
    }
    if (!locked.empty())
      model_.problems.push_back(fmt::format("{} cannot move: the loops leave no freedom for it", listed(locked)));
    if (!cramped.empty())
      model_.problems.push_back(fmt::format("{} cannot move: the limits leave no room for it", listed(cramped)));
  }

  void count_grubler() {
    Mobility& mobility = model_.mobility;
    int floating = 0;
    for (size_t i = 0; i < always_.size(); ++i) {
      floating += model_.coordinates[i].floating ? 1 : 0;
      mobility.grubler += always_[i] ? 0 : 1;
    }
    for (const Closure& closure : model_.closures) mobility.grubler -= closure.planar ? 3 : 6;
    const int cables = static_cast<int>(std::ranges::count_if(model_.spans, &Span::is_cable));
    mobility.grubler -= cables;
    for (const FormulaUse& use : model_.formulas) mobility.grubler -= use.formula->constraint_count();
    mobility.loops = static_cast<int>(model_.closures.size()) + cables - floating / 6;
  }

  ModelData& model_;
  Held always_;
  Problem unlocked_, locked_;
  int loop_freedoms_ = 0;
  Motions locked_motions_;
  std::vector<double> any_motion_;  // A random blend of all that the loops allow.
};

}  // namespace

void analyse_mobility(ModelData& model) { MobilityAnalysis(model).run(); }

int loose_parameter(const ModelData& model, std::span<const Goal> goals) {
  const auto moves_on = [](const Vec3d& rate, unsigned axes) {
    return (axes & 1 && std::abs(rate.x) > no_motion) || (axes & 2 && std::abs(rate.y) > no_motion) ||
           (axes & 4 && std::abs(rate.z) > no_motion);
  };
  for (const Goal& goal : goals) {
    const LinkFrame& frame = model.parts[goal.part].output;
    for (const Span& rod : model.spans) {
      if (rod.carries(frame.link) && spins_freely(model, rod) && goal.axes & orientation_axes) {
        return model.links[rod.first_link].parameter;
      }
    }
  }
  if (model.free_motions.empty() || goals.empty()) return -1;
  Nudged nudged(model);
  for (const std::vector<double>& rates : model.free_motions) {
    nudged.along(rates);
    for (const Goal& goal : goals) {
      const LinkFrame& frame = model.parts[goal.part].output;
      if (moves_on(nudged.velocity(frame), goal.axes) || moves_on(nudged.spin(frame), goal.axes >> 3)) {
        return fastest_parameter(model, rates);
      }
    }
  }
  return -1;
}

}  // namespace mperl::detail
