#include "search/flawed_answers.hpp"

#include <fmt/core.h>

#include "assembly/assembly_modes.hpp"
#include "constraints/tension.hpp"
#include "solvers/damped/descent.hpp"

namespace mperl::detail {
namespace {

constexpr int every_limit = -1;

// Solves with some limits lifted.
class Relaxation {
 public:
  Relaxation(StateData& state, std::span<const Goal> goals, const SolveOptions& options, double tolerance)
      : state_(state),
        problem_(state.scratch<SearchMemory>().problem_for(false, goals).problem),
        goals_(goals),
        tolerance_(tolerance),
        random_(options.seed),
        restarts_(std::min(options.restarts, 48)) {
    for (const Block& block : problem_.blocks) {
      if (block.size() > 100) restarts_ = useful_restarts(block, restarts_);
    }
  }

  std::vector<FlawedAnswer> run() {
    for (int attempt = 0; attempt <= restarts_; ++attempt) {
      const bool solved = try_from(state_.values, every_limit, attempt > 0);
      // No other answer is less at fault than one in which no unknown is.
      if (solved && unknowns_are_within_limits_) break;
    }
    if (!found_.empty() && restarts_ > 0) lift_one_at_a_time();
    return std::move(found_);
  }

  std::optional<FlawedAnswer> run_from(std::vector<double> values) {
    return try_from(std::move(values), every_limit, false) ? std::optional(found_.back()) : std::nullopt;
  }

 private:
  // With spare freedoms, a free answer also passes limits that it need not.
  void lift_one_at_a_time() {
    constexpr int largest_block = 16, starts = 32;
    const size_t free_answers = found_.size();
    for (const Block& block : problem_.blocks) {
      if (block.size() <= block.rows() || block.size() > largest_block) continue;
      for (const Equations::Unknown& unknown : block.unknowns) {
        if (unknown.low == -unbounded && unknown.high == unbounded) continue;
        for (size_t i = 0; i < starts; ++i) {
          const bool is_random = i % 2 == 1 || i / 2 >= free_answers;
          if (try_from(is_random ? state_.values : found_[i / 2].values, unknown.parameter, is_random)) break;
        }
      }
    }
  }

  bool try_from(std::vector<double> values, int lifted, bool at_random) {
    problem_.prepare(values, goals_, tolerance_);
    unknowns_are_within_limits_ = true;
    if (!std::ranges::all_of(problem_.blocks, [&](Block& block) { return solve(block, lifted, at_random); }))
      return false;
    std::vector<Rigidd> poses(state_.poses.size());
    problem_.complete(values, poses, 0);
    if (!(check(state_.model.data(), values, poses, problem_.placer(), goals_, tolerance_).error <= tolerance_))
      return false;
    found_.push_back(flaws_at(state_, std::move(values)));
    return true;
  }

  bool solve(Block& block, int lifted, bool at_random) {
    std::vector<double> x(block.size());
    block.read(x);
    block.set_bounded(lifted != every_limit || random_.below(2) == 0);
    if (at_random) random_start(block, x, random_, x);
    block.set_bounded(lifted != every_limit);
    for (int i = 0; i < block.size(); ++i) {
      Equations::Unknown& unknown = block.unknowns[i];
      if (unknown.parameter == lifted) unknown.low = -unbounded, unknown.high = unbounded;
      x[i] = within_limits(x[i], unknown);
    }
    const bool converged = descend(block, x);
    block.write(x);
    block.set_bounded(true);
    for (int i = 0; i < block.size(); ++i)
      unknowns_are_within_limits_ = unknowns_are_within_limits_ && within_limits(x[i], block.unknowns[i]) == x[i];
    return converged;
  }

  StateData& state_;
  Problem& problem_;
  std::span<const Goal> goals_;
  double tolerance_;
  Random random_;
  int restarts_;
  bool unknowns_are_within_limits_ = false;
  std::vector<FlawedAnswer> found_;
};

bool has_all_faults_of(const FlawedAnswer& answer, const FlawedAnswer& other) {
  return std::ranges::all_of(other.flaws, [&](const Flaw& flaw) {
    return std::ranges::any_of(answer.flaws,
                               [&](const Flaw& own) { return own.kind == flaw.kind && own.index == flaw.index; });
  });
}

std::string joint_at_fault(const Tree& tree, const Flaw& flaw) {
  if (flaw.kind == Flaw::Kind::limit) return passed_limit(tree, flaw).joint.name;
  return tree.parts[flaw.kind == Flaw::Kind::cone ? tree.coordinates[flaw.index].part : flaw.index].name;
}

}  // namespace

FlawedAnswer flaws_at(StateData& state, std::vector<double> values) {
  auto& memory = state.scratch<SearchMemory>();
  const ModelData& model = memory.model;
  std::vector<std::pair<double, Flaw>> ranked;
  for (int i = 0; i < std::ssize(values); ++i) {
    const Coordinate& range = model.coordinates[i];
    if (model.parameters[i].role == Role::coupled) continue;
    const double limited = within_limits(values[i], {i, range.low, range.high, range.periodic});
    const double value = range.periodic ? nearest_turn(values[i], limited) : values[i];
    const double excess = std::abs(value - limited) / range.unit;
    if (excess > rounding_error) ranked.emplace_back(excess, Flaw{Flaw::Kind::limit, i, value});
  }
  for (const Link& link : model.links) {
    const double swing = link.cone < pi ? swing_of(&values[link.parameter]) : 0;
    if (swing > link.cone + rounding_error)
      ranked.emplace_back(swing - link.cone, Flaw{Flaw::Kind::cone, link.parameter, swing});
  }
  std::ranges::stable_sort(ranked, std::greater(), &std::pair<double, Flaw>::first);
  FlawedAnswer answer{std::move(values)};
  for (const auto& [excess, flaw] : ranked) {
    answer.flaws.push_back(flaw);
    answer.excess += excess;
  }
  if (!memory.has_cables) return answer;
  const PlacedTree placed(model, answer.values);
  if (const Flaw flaw = state.scratch<CableStatics>().balance(placed.values, placed.poses, false))
    answer.flaws.push_back(flaw);
  return answer;
}

std::optional<FlawedAnswer> answer_beside(StateData& state, std::span<const Goal> goals, std::vector<double> values,
                                          double tolerance) {
  return Relaxation(state, goals, {}, tolerance).run_from(std::move(values));
}

std::vector<FlawedAnswer> answers_past_limits(StateData& state, std::span<const Goal> goals,
                                              const SolveOptions& options, double tolerance,
                                              std::vector<FlawedAnswer> known) {
  std::vector<FlawedAnswer> found = Relaxation(state, goals, options, tolerance).run();
  std::erase_if(found, [](const FlawedAnswer& answer) { return answer.flaws.empty(); });
  std::ranges::stable_sort(found, {},
                           [](const FlawedAnswer& answer) { return std::pair(answer.flaws.size(), answer.excess); });
  const bool has_mode = state.model.data().constrained && state.assembly_is_chosen;
  int walks_left = 6;
  for (FlawedAnswer& answer : found) {
    const auto is_repeated = [&](const FlawedAnswer& earlier) { return has_all_faults_of(answer, earlier); };
    if (std::ranges::any_of(known, is_repeated)) continue;
    if ((!known.empty() && answer.flaws.size() > known.back().flaws.size()) || (has_mode && --walks_left < 0)) break;
    if (has_mode && !state.scratch<AssemblyModes>().are_connected(state.values, answer.values, 0)) continue;
    known.push_back(std::move(answer));
  }
  return known;
}

std::string describe(const Tree& tree, std::span<const FlawedAnswer> answers) {
  constexpr size_t told_in_full = 2;
  const auto names_of = [&](std::span<const Flaw> flaws) {
    std::vector<std::string> names;
    for (const Flaw& flaw : flaws) names.push_back(joint_at_fault(tree, flaw));
    return listed(names);
  };
  std::string text;
  std::vector<std::string> others;
  for (size_t i = 0; i < answers.size(); ++i) {
    const std::span<const Flaw> flaws = answers[i].flaws;
    if (i >= told_in_full) {
      if (flaws.size() == 1) others.push_back(names_of(flaws));
      continue;
    }
    text += i == 0 ? "" : "; or else ";
    for (size_t k = 0; k < std::min(flaws.size(), told_in_full); ++k)
      text += (k == 0 ? "" : ", and ") + describe(tree, flaws[k]);
    if (flaws.size() > told_in_full)
      text += fmt::format(", with {} at fault too", names_of(flaws.subspan(told_in_full)));
  }
  return others.empty() ? text : fmt::format("{}; or else {} would pass its limit", text, listed(others, "or"));
}

}  // namespace mperl::detail
