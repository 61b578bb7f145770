#include <fmt/format.h>

#include <mperl/solve.hpp>
#include <mperl/synthesis.hpp>
#include <numeric>

#include "constraints/conditioning.hpp"
#include "constraints/problem.hpp"
#include "design/least_squares.hpp"
#include "design/open_dimensions.hpp"
#include "numeric/eigen.hpp"
#include "support/random.hpp"

namespace mperl {
namespace detail {
namespace {

constexpr size_t max_synthesis_targets = 10'000;
constexpr double roomy_margin = 0.1, tight_margin = 0.025;
// Dexterity weighs far less than reach. The bounds on a margin keep its inverse and its square finite.
constexpr double dexterity_weight = 1e-3, least_margin = 1e-3, most_margin = 1e3;
constexpr double unbuildable = 1e3;  // A residual far above that of any robot that can be built.

/// What a round of the search weighs, besides reaching the targets.
struct DesignWeights {
  double margin = 0;  ///< wanted at each target
  double size = 0;
  double dexterity = 0;
};

/// Ceres sees only the dimensions. For each trial the robot is built and `move` finds how near it gets to each
/// target, so limits, home and the assembly mode count exactly as they will for the user.
class Designer {
 public:
  Designer(const System& system, std::span<const Target> targets, const SynthesisOptions& options)
      : system_(system), dimensions_(open_dimensions(system)), targets_(targets), options_(options) {
    if (dimensions_.empty()) throw Error("the robot has no open dimension; write one as Beam(length in (0.1, 1))");
    if (targets.empty()) throw Error("synthesis needs at least one target");
    if (targets.size() > max_synthesis_targets)
      throw Error(fmt::format("synthesis is limited to {} targets", max_synthesis_targets));
    for (const Target& target : targets) checked(target.pose, "a target");

    choose_starts();
  }

  Synthesis run() {
    std::vector<int> all(targets_.size());
    std::iota(all.begin(), all.end(), 0);
    std::optional<Point> found = search(all, 12);
    if (!found) return name_conflict();
    if (options_.aim != SynthesisOptions::Aim::none) pursue_aim(*found, all);

    // Round numbers are easier to build, where they will do.
    std::vector<double> values = values_at(*found);
    for (const int digits : {4, 6, 9}) {
      std::vector<double> rounded = values;
      for (size_t i = 0; i < values.size(); ++i) {
        const Parameter& range = dimensions_[i].range;
        rounded[i] = std::clamp(*parse_number(fmt::format("{:.{}g}", values[i], digits)), range.low, range.high);
      }
      if (!missed(rounded, all).empty()) continue;
      values = rounded;
      break;
    }
    Synthesis result{with_values(system_, dimensions_, values)};
    for (size_t i = 0; i < values.size(); ++i) result.dimensions.emplace_back(dimensions_[i].range.name, values[i]);
    return result;
  }

 private:
  using Point = std::vector<double>;  // Each dimension as a fraction of its range.

  [[nodiscard]] std::vector<double> values_at(std::span<const double> point) const {
    std::vector<double> values;
    for (size_t i = 0; i < point.size(); ++i)
      values.push_back(std::lerp(dimensions_[i].range.low, dimensions_[i].range.high, point[i]));
    return values;
  }

  /// Nothing if the robot cannot be assembled, or put at its home, with these dimensions.
  std::optional<Model> build(std::span<const double> values) {
    try {
      return Model(with_values(system_, dimensions_, values));
    } catch (const Error& error) {
      build_error_ = error.what();
      return std::nullopt;
    }
  }

  void choose_starts() {
    Random random(options_.seed);
    Point point(dimensions_.size(), 0.5);
    for (int attempt = 0; attempt < 400 && starts_.size() < 24; ++attempt) {
      if (const std::optional<Model> model = build(values_at(point))) {
        starts_.push_back(point);
        if (!reference_) reference_ = model;
      }
      for (double& fraction : point) fraction = random.uniform(0, 1);
    }
    if (!reference_) throw Error("the robot could not be built with any dimensions that were tried: " + build_error_);
    require_drivable(*reference_);
    for (const Target& target : targets_) goal_of(reference_->data(), target);
  }

  std::vector<int> missed(std::span<const double> values, const std::vector<int>& chosen) {
    const std::optional<Model> model = build(values);
    if (!model) return chosen;
    const State home(*model);
    State state = home;
    std::vector<int> failures;
    for (const int index : chosen) {
      state = home;
      if (!move(*model, state, targets_[index], {.explain = false})) failures.push_back(index);
    }
    return failures;
  }

  [[nodiscard]] static double gap_to_limits(const Model& model, const State& state) {
    double gap = unbounded;
    for (size_t i = 0; i < model.parameters().size(); ++i) {
      const Coordinate& range = model.data().coordinates[i];
      const double value = state.values()[static_cast<Eigen::Index>(i)];
      if (range.periodic && range.high - range.low >= whole_turn) continue;
      if (std::isfinite(range.high - range.low))
        gap = std::min(gap, std::min(value - range.low, range.high - value) / (range.high - range.low));
    }
    return gap;
  }

  /// For each target its error, how much margin it lacks, and how near it is to a singularity; then the sizes.
  std::vector<double> residuals(std::span<const double> point, const std::vector<int>& chosen,
                                const DesignWeights& weights) {
    constexpr size_t rows = 8;
    const std::vector<double> values = values_at(point);
    const std::optional<Model> model = build(values);
    std::vector<double> result(rows * chosen.size() + values.size(), model ? 0 : unbuildable);
    if (!model) return result;
    const double size = reference_->data().size;
    // A parallel robot is better sized for the branch that it starts on, so others count only in the last round.
    const int restarts = model->data().constrained && weights.margin > 0 ? 0 : 4;
    const State home(*model);
    State state = home;
    std::optional<Conditioning> conditioning;
    for (size_t i = 0; i < chosen.size(); ++i) {
      const Target& target = targets_[chosen[i]];
      if (i == 0 || target.frame != targets_[chosen[i - 1]].frame || target.axes != targets_[chosen[i - 1]].axes) {
        conditioning = Conditioning::unitless(*model, target.frame, target.axes, &*reference_);
      }
      state = home;
      const Solution solution = move(*model, state, target, {.restarts = restarts, .nearest = false});
      if (!solution) forward_kinematics(*model, state, solution.values());
      const Rigidd pose = from_pose(solution.pose()), wanted = from_pose(target.pose);
      const Vec3d shift = (pose.position - wanted.position) * (1 / size);
      const Vec3d turn = rotation_vector(wanted.rotation.transposed() * pose.rotation) * angle_weight;
      for (int axis = 0; axis < 6 && !solution; ++axis) {
        if (static_cast<unsigned>(target.axes) >> axis & 1)
          result[rows * i + axis] = axis < 3 ? shift[axis] : turn[axis - 3];
      }
      // Near the edge of the workspace a margin grows as the root of the distance, so its square is what is smooth.
      const Margins margins = conditioning->measure(state);
      const double margin =
          std::min({margins.serial, model->data().constrained ? margins.parallel : unbounded, most_margin});
      const double room = std::min(margin * margin, gap_to_limits(*model, state));
      result[rows * i + 6] = std::max(0.0, weights.margin * weights.margin - room);
      // The error counts as room lacking too. Otherwise the search would come to rest just on the edge.
      const std::span<const double> error(&result[rows * i], 6);
      if (result[rows * i + 6] > 0) result[rows * i + 6] += std::sqrt(dot(error, error));
      if (weights.dexterity > 0)
        result[rows * i + 7] = dexterity_weight * std::pow(weights.dexterity / (margin + least_margin), 4);
    }
    for (size_t i = 0; i < values.size(); ++i) {
      if (dimensions_[i].range.unit == Unit::metre) result[rows * chosen.size() + i] = weights.size * values[i] / size;
    }
    return result;
  }

  void descend(Point& point, const std::vector<int>& chosen, const DesignWeights& weights) {
    minimise_in_unit_box([&](std::span<const double> x) { return residuals(x, chosen, weights); }, point, 30);
  }

  double cost(const Point& point, const std::vector<int>& chosen, const DesignWeights& weights) {
    const std::vector<double> values = residuals(point, chosen, weights);
    return dot(values, values);
  }

  /// Most targets are met if the hardest are, so only those that have been missed are worked on.
  bool solve_from(Point& point, const std::vector<int>& chosen, std::vector<int>& active,
                  std::span<const DesignWeights> rounds) {
    for (;;) {
      for (const DesignWeights& weights : rounds) {
        descend(point, active, weights);
        if (weights.size == 0 && missed(values_at(point), active).empty()) break;
      }
      std::vector<int> failures = missed(values_at(point), chosen);
      if (failures.empty()) return true;
      if (std::erase_if(failures, [&](int index) { return std::ranges::count(active, index) > 0; }) > 0) return false;
      for (size_t i = 0; i < failures.size(); i += 1 + failures.size() / 8) active.push_back(failures[i]);
    }
  }

  static std::vector<int> spread_over(const std::vector<int>& chosen) {
    std::vector<int> some;
    for (size_t i = 0; i < chosen.size(); i += 1 + chosen.size() / 32) some.push_back(chosen[i]);
    return some;
  }

  std::optional<Point> search(const std::vector<int>& chosen, size_t attempts) {
    const std::array<DesignWeights, 3> rounds{{{roomy_margin}, {tight_margin}, {}}};
    std::vector<int> active = spread_over(chosen);
    std::vector<std::pair<double, Point>> ranked;
    for (const Point& start : starts_) {
      ranked.emplace_back(cost(start, active, rounds[0]), start);
      if (ranked.back().first == 0 && missed(values_at(start), chosen).empty()) return start;
    }
    std::ranges::sort(ranked);
    double least = unbounded;
    for (size_t i = 0; i < std::min(attempts, ranked.size()); ++i) {
      Point point = ranked[i].second;
      if (solve_from(point, chosen, active, rounds)) return point;
      if (const double left = cost(point, active, {}); left < least) {
        least = left;
        hardest_ = missed(values_at(point), chosen);
      }
    }
    return std::nullopt;
  }

  void pursue_aim(Point& best, const std::vector<int>& all) {
    std::vector<int> active = spread_over(all);
    if (options_.aim == SynthesisOptions::Aim::smallest) {
      const std::array<DesignWeights, 4> rounds{
          {{tight_margin, 0.1}, {tight_margin, 0.02}, {tight_margin, 0.004}, {tight_margin}}};
      Point point = best;
      if (solve_from(point, all, active, rounds) && cost(point, {}, {0, 1}) < cost(best, {}, {0, 1})) best = point;
      return;
    }
    // A high power of the inverse margins is ruled by the worst of them.
    const double worst = std::pow(cost(best, all, {0, 0, 1}) / (dexterity_weight * dexterity_weight), -1.0 / 8);
    const DesignWeights weights{tight_margin, 0, 2 * worst};
    Point point = best;
    if (solve_from(point, all, active, {&weights, 1}) && cost(point, all, weights) < cost(best, all, weights))
      best = point;
  }

  // The targets that the best compromise misses are in conflict. Each is then left out in turn, and stays out if the
  // rest still conflict.
  Synthesis name_conflict() {
    std::vector<int> conflict = hardest_;
    for (int added = 0; conflict.size() < targets_.size(); ++added) {
      const std::optional<Point> point = search(conflict, 3);
      if (!point) break;
      std::vector<int> all(targets_.size());
      std::iota(all.begin(), all.end(), 0);
      const std::vector<int> others = missed(values_at(*point), all);
      conflict.insert(conflict.end(), others.begin(), others.end());
      if (others.empty() || added > 20) conflict = all;
    }
    for (size_t chunk = std::max<size_t>(conflict.size() / 2, 1); chunk > 0; chunk /= 2) {
      for (size_t at = 0; at < conflict.size() && conflict.size() > chunk;) {
        std::vector<int> rest = conflict;
        rest.erase(rest.begin() + static_cast<std::ptrdiff_t>(at),
                   rest.begin() + static_cast<std::ptrdiff_t>(std::min(at + chunk, rest.size())));
        if (search(rest, 3)) {
          at += chunk;
        } else {
          conflict = rest;
        }
      }
    }
    std::ranges::sort(conflict);
    std::vector<std::string> names;
    for (const int index : conflict) {
      const Eigen::Vector3d& at = targets_[index].pose.position;
      names.push_back(fmt::format("{} at ({:g}, {:g}, {:g})", index + 1, at.x(), at.y(), at.z()));
    }
    return {std::nullopt,
            {},
            conflict,
            conflict.size() == 1
                ? "no dimensions within their bounds were found that reach target " + names[0]
                : "targets " + listed(names) + " conflict: no dimensions were found that reach them all"};
  }

  const System& system_;
  std::vector<OpenDimension> dimensions_;
  std::span<const Target> targets_;
  SynthesisOptions options_;

  std::vector<Point> starts_;
  std::optional<Model> reference_;  // Its size is the one scale for all trials.
  std::vector<int> hardest_;
  std::string build_error_;
};

}  // namespace
}  // namespace detail

Synthesis synthesize(const System& system, std::span<const Target> targets, const SynthesisOptions& options) {
  return detail::Designer(system, targets, options).run();
}

}  // namespace mperl
