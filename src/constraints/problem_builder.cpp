#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <map>

#include "constraints/problem.hpp"
#include "constraints/structure.hpp"
#include "numeric/disjoint_sets.hpp"

namespace mperl::detail {

// Links are numbered as in the tree, and past its end comes one for each goal: where that goal pins its frame's link.
class ProblemBuilder {
 public:
  ProblemBuilder(Problem& problem, Held held, std::span<const Goal> goals, ProblemStyle style)
      : problem_(problem),
        tree_(*problem.tree_),
        held_(std::move(held)),
        goals_(goals),
        style_(style),
        link_count_(static_cast<int>(tree_.links.size())),
        pinned_by_(link_count_, -1),
        local_(link_count_ + goals.size(), -1) {}

  void build() {
    for (int i = 0; i < std::ssize(goals_); ++i) add_goal(i);
    std::vector<bool> skipped(link_count_);
    for (int i = 0; i < std::ssize(tree_.spans); ++i) add_span(i, skipped);
    for (const Closure& closure : tree_.closures) {
      if (!skipped[closure.a.link]) add_closure(closure);
    }
    for (int i = 1; i < link_count_; ++i) (skipped[i] ? problem_.rod_links_ : problem_.main_links_).push_back(i);
    add_relations();
    add_swings(skipped);
    group();
  }

 private:
  struct Equation {
    std::optional<Match> match;
    std::optional<Distance> distance;
    std::optional<Relation> relation;
    std::optional<Swing> swing;
    std::vector<std::pair<int, double>> path;  // links, each with its side
    std::vector<int> unknowns;
  };

  [[nodiscard]] int seen_as(int link) const { return pinned_by_[link] < 0 ? link : link_count_ + pinned_by_[link]; }
  [[nodiscard]] int parent_of(int link) const { return link >= link_count_ ? 0 : seen_as(tree_.links[link].parent); }

  // Finds the links between two others, and returns their common ancestor.
  int trace(Equation& equation, int a, int b) const {
    const auto rank = [&](int link) { return link >= link_count_ ? link : link + 2 * static_cast<int>(local_.size()); };
    while (a != b) {
      const bool on_a = b == 0 || (a != 0 && rank(a) > rank(b));
      int& later = on_a ? a : b;
      if (later < link_count_) equation.path.emplace_back(later, on_a ? 1 : -1);
      later = parent_of(later);
    }
    return a;
  }

  void add_goal(int index) {
    const Goal& goal = goals_[index];
    const LinkFrame& frame = tree_.parts[goal.part].output;
    const Link& link = tree_.links[frame.link];
    const bool may_pin = style_.pin_goals && frame.link > 0 && pinned_by_[frame.link] < 0;
    const bool floats = may_pin && link.part < 0 && link.motion == Motion::ball && !held_[link.parameter - 1];
    const bool whole = goal.axes == all_axes;
    if (floats && (whole ? !held_[link.parameter] : goal.axes == position_axes && frame.offset.position == Vec3d{})) {
      std::fill_n(held_.begin() + link.parameter - 3, whole ? 6 : 3, true);
      problem_.floating_goals_.push_back(index);
      if (whole) pinned_by_[frame.link] = index;
      return;
    }
    if (may_pin && whole && tree_.constrained) pinned_by_[frame.link] = index;
    Match match{.a = frame, .axes = goal.axes, .goal = index};
    if (goal.axes == position_axes && !tree_.constrained) fold_last_hinges(match);
    goal_equations_.push_back({.match = std::move(match)});
  }

  // Without the held hinges that only spin the goal's point, what is left may be a plain chain. A kernel's rough search
  // keeps the offset that it is given here, so the point must be near their axes.
  void fold_last_hinges(Match& match) const {
    for (LinkFrame& frame = match.a; frame.link > 0;) {
      const Link& link = tree_.links[frame.link];
      const double lever = std::hypot(frame.offset.position.x, frame.offset.position.y);
      if (link.motion != Motion::revolute || link.formula >= 0 || !held_[link.parameter] ||
          lever > faint_effect * tree_.size)
        return;
      match.folded_hinges.push_back(frame.link);
      frame = {link.parent, link.placement * frame.offset};
    }
  }

  void add_span(int index, std::vector<bool>& skipped) {
    const Span& span = tree_.spans[index];
    if (!span.is_cable()) {
      const auto is_aimed = [&](const Goal& goal) { return span.carries(tree_.parts[goal.part].output.link); };
      if (!style_.collapse_rods || std::ranges::any_of(goals_, is_aimed)) return;
      std::fill_n(skipped.begin() + span.first_link, span.link_count, true);
      problem_.collapsed_rods_.push_back(index);
    }
    Distance distance{.span = span};
    distance.span.link_a = seen_as(span.link_a);
    distance.span.link_b = seen_as(span.link_b);
    Equation equation;
    if (span.parameter >= 0 && !held_[span.parameter]) {
      const Coordinate& length = tree_.coordinates[span.parameter];
      distance.is_free = style_.free_lengths && length.uses == 1 && span.ratio != 0;
      if (distance.is_free) {
        const double a = length.low * span.ratio + span.offset, b = length.high * span.ratio + span.offset;
        distance.shortest = (a < 0) != (b < 0) ? 0 : std::min(std::abs(a), std::abs(b));
        distance.longest = std::max(std::abs(a), std::abs(b));
        problem_.free_spans_.push_back(index);
      } else {
        equation.unknowns.push_back(span.parameter);
      }
    }
    trace(equation, distance.span.link_a, distance.span.link_b);
    equation.distance = distance;
    equations_.push_back(std::move(equation));
  }

  void add_closure(const Closure& closure) {
    // The cut joint's own link is a leaf that no goal pins.
    Match match{.a = closure.a, .b = {seen_as(closure.b.link), closure.b.offset}};
    Equation equation;
    match.base = trace(equation, match.a.link, match.b.link);
    if (closure.planar && match.base == seen_as(closure.base)) {
      match.plane = closure.plane;
      match.axes = static_cast<unsigned>(Axes::x | Axes::y | Axes::rz);
    }
    equation.match = match;
    equations_.push_back(std::move(equation));
  }

  void add_relations() {
    for (int formula = 0; formula < std::ssize(tree_.formulas); ++formula) {
      const FormulaUse& use = tree_.formulas[formula];
      for (int i = 0; i < use.formula->constraint_count(); ++i) {
        Equation equation{.relation = Relation{formula, JointFormula::pose_outputs + i}};
        for (const Follower& input : use.inputs) {
          if (input.leader >= 0 && !held_[input.leader]) equation.unknowns.push_back(input.leader);
        }
        equations_.push_back(std::move(equation));
      }
    }
  }

  void add_swings(const std::vector<bool>& skipped) {
    for (int i = 1; i < link_count_; ++i) {
      const Link& link = tree_.links[i];
      if (link.cone >= pi || skipped[i] || held_[link.parameter]) continue;
      equations_.push_back({.swing = Swing{link.parameter, link.cone},
                            .unknowns = {link.parameter, link.parameter + 1, link.parameter + 2}});
    }
  }

  void group() {
    for (Equation& equation : goal_equations_) {
      if (equation.match) trace(equation, equation.match->a.link, 0);
      equations_.push_back(std::move(equation));
    }
    DisjointSets sets(static_cast<int>(held_.size()));
    for (Equation& equation : equations_) {
      for (const auto& [link, side] : equation.path) {
        tree_.for_each_parameter(tree_.links[link], [&](int parameter) {
          if (!held_[parameter]) equation.unknowns.push_back(parameter);
        });
      }
      for (const int parameter : equation.unknowns) sets.unite(equation.unknowns[0], parameter);
    }
    std::map<int, std::vector<Equation*>> groups;
    for (Equation& equation : equations_) {
      // Equations with no unknown share a block, which only says whether they hold.
      groups[style_.one_block || equation.unknowns.empty() ? -1 : sets.find(equation.unknowns[0])].push_back(&equation);
    }
    problem_.blocks.reserve(groups.size());
    for (const auto& [root, members] : groups) fill(problem_.blocks.emplace_back(tree_), members);
  }

  void list_unknowns(Block& block, const std::vector<Equation*>& members) const {
    std::vector<int> parameters;
    for (const Equation* equation : members) {
      parameters.insert(parameters.end(), equation->unknowns.begin(), equation->unknowns.end());
    }
    std::ranges::sort(parameters);
    parameters.erase(std::unique(parameters.begin(), parameters.end()), parameters.end());
    for (const int parameter : parameters) {
      block.has_screws = block.has_screws || tree_.coordinates[parameter].screws;
      block.unknowns.push_back({.parameter = parameter,
                                .periodic = tree_.coordinates[parameter].periodic,
                                .actuated = tree_.parameters[parameter].role == Role::actuated});
    }
    block.set_bounded(true);
  }

  // Copies the links that the block needs, and returns them in its order.
  std::vector<int> copy_links(Block& block, const std::vector<Equation*>& members) {
    constexpr int still = -2, moving = -3;
    std::vector<int> needed;
    const auto need = [&](int link) {
      for (; link != 0 && local_[link] == -1; link = parent_of(link)) {
        local_[link] = still;
        needed.push_back(link);
      }
    };
    for (const Equation* equation : members) {
      if (equation->match) need(equation->match->a.link), need(equation->match->b.link);
      if (equation->distance) need(equation->distance->span.link_a), need(equation->distance->span.link_b);
    }
    std::ranges::sort(needed);
    for (const int link : needed) {
      if (link >= link_count_) continue;
      if (local_[parent_of(link)] == moving) local_[link] = moving;
      tree_.for_each_parameter(tree_.links[link], [&](int parameter) {
        if (block.column_of(parameter) >= 0) local_[link] = moving;
      });
    }
    std::ranges::stable_sort(needed, {}, [&](int link) {
      return link >= link_count_ ? 0 : local_[link] == still ? 1 : 2;
    });
    local_[0] = 0;
    block.links.resize(1);
    for (const int link : needed) {
      if (local_[link] == still) ++block.first_moving;
      local_[link] = static_cast<int>(block.links.size());
      if (link >= link_count_) block.pinned_goals.push_back(link - link_count_);
      block.links.push_back(link >= link_count_ ? Link{} : tree_.links[link]);
      block.links.back().parent = local_[parent_of(link)];
    }
    return needed;
  }

  void fill(Block& block, const std::vector<Equation*>& members) {
    list_unknowns(block, members);
    const std::vector<int> needed = copy_links(block, members);
    std::vector<int> first_twist(block.links.size() + 1);
    for (int i = block.first_moving; i < std::ssize(block.links); ++i) {
      tree_.for_each_parameter(block.links[i],
                               [&](int parameter) { block.twist_columns.push_back(block.column_of(parameter)); });
      first_twist[i + 1] = static_cast<int>(block.twist_columns.size());
    }
    int rows = 0;
    for (Equation* equation : members) {
      std::vector<JacobianTerm> terms;
      for (const auto& [link, side] : equation->path) {
        for (int twist = first_twist[local_[link]]; twist < first_twist[local_[link] + 1]; ++twist) {
          if (block.twist_columns[twist] >= 0) terms.push_back({twist, block.twist_columns[twist], side});
        }
      }
      rows += add_equation(block, *equation, std::move(terms));
      if (!equation->match || equation->match->goal < 0) block.loop_rows = rows;
    }
    if (std::min(rows, block.size()) > max_block_rank && style_.free_lengths) {
      throw tree_.system.data().origin.error(
          fmt::format("loops tie {} freedoms together in {} equations, which is over the limit of {}", block.size(),
                      rows, max_block_rank));
    }
    block.poses.resize(block.links.size());
    block.twists.resize(block.twist_columns.size());
    block.residual.resize(rows);
    block.step.resize(block.size());
    block.tree_links = needed;
    find_structure(block);
    for (const int link : needed) local_[link] = -1;
  }

  // Returns its number of rows.
  int add_equation(Block& block, const Equation& equation, std::vector<JacobianTerm> terms) const {
    if (equation.relation) block.relations.push_back(*equation.relation);
    if (equation.swing) block.swings.push_back(*equation.swing);
    if (equation.distance) {
      Distance& distance = block.distances.emplace_back(*equation.distance);
      distance.span.link_a = local_[distance.span.link_a];
      distance.span.link_b = local_[distance.span.link_b];
      distance.column = block.column_of(distance.span.parameter);
      distance.terms = std::move(terms);
    } else if (equation.match) {
      Match& match = block.matches.emplace_back(*equation.match);
      for (int* link : {&match.a.link, &match.b.link, &match.base}) *link = local_[*link];
      match.terms = std::move(terms);
      return std::popcount(match.axes);
    }
    return 1;
  }

  static constexpr int max_block_rank = 300;

  Problem& problem_;
  const Tree& tree_;
  Held held_;
  std::span<const Goal> goals_;
  ProblemStyle style_;
  int link_count_;
  std::vector<int> pinned_by_;
  std::vector<int> local_;
  std::vector<Equation> equations_, goal_equations_;
};

Problem::Problem(const Tree& tree, Held held, std::span<const Goal> goals, ProblemStyle style)
    : tree_(&tree), placer_(tree) {
  ProblemBuilder(*this, std::move(held), goals, style).build();
}

}  // namespace mperl::detail
