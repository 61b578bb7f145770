#include "solvers/interval/conditions.hpp"

#include <bit>
#include <map>

#include "support/constants.hpp"

namespace mperl::detail {
namespace {

// What tracing loses in the constants of a chain.
constexpr double traced_rounding = 1e-13;
// What the four squares of a unit quaternion lose.
constexpr double quaternion_rounding = 1e-14;

using Traced = Rigid<Expression>;

Traced traced(const Rigidd& pose) { return Traced{} * pose; }

class ConditionTracer {
 public:
  explicit ConditionTracer(const Block& block)
      : block_(block),
        size_(block.tree->size),
        // At least the tolerance that the user asked for, which also covers the rounding of folded constants.
        slack_(8 * block.tolerance / std::min(1 / size_, angle_weight) + traced_rounding),
        values_(block.values.begin(), block.values.end()) {}

  Graph graph;
  std::vector<Expression> variables, all, equations;
  Box domain, ranges, equation_ranges;

  // Returns the entry of Conditions::variable_of_.
  int declare(const Equations::Unknown& unknown) {
    const int index = static_cast<int>(variables.size());
    const Coordinate& coordinate = block_.tree->coordinates[unknown.parameter];
    if (coordinate.ball < 0) {
      Interval range(unknown.low, unknown.high);
      // One turn holds every answer. Its ends are put where answers seldom are.
      if (unknown.periodic && range.width() > whole_turn) range = {-3.1, whole_turn - 3.1 + rounding_error};
      values_[unknown.parameter] = variable(range) * coordinate.unit;
      return index;
    }
    if (coordinate.ball != unknown.parameter) return 0;
    const Expression w = variable({0, 1});
    Vec3<Expression> v;
    for (int i = 0; i < 3; ++i) v[i] = variable({-1, 1});
    quaternions_[unknown.parameter] = {w, v};
    require_zero(w * w + dot(v, v) - 1, quaternion_rounding, true);
    return -1 - index;
  }

  void trace() {
    formulas_ = formula_outputs(*block_.tree, values_.data());
    for (const Distance& distance : block_.distances) add_distance(distance);
    for (const Relation& relation : block_.relations)
      require_zero(formulas_[relation.formula][relation.output], slack_, true);
    for (const Swing& swing : block_.swings) {
      if (block_.is_bounded) require(ball_rotation(swing.parameter, 1).x.x, {std::cos(swing.cone) - slack_, 2});
    }
    for (const Match& match : block_.matches) add_match(match);
  }

 private:
  Expression variable(const Interval& range) {
    domain.push_back(range);
    return variables.emplace_back(graph.variable());
  }

  void require(const Expression& value, const Interval& range) {
    all.push_back(value);
    ranges.push_back(range);
  }

  void require_zero(const Expression& value, double slack, bool for_newton) {
    require(value, {-slack, slack});
    if (!for_newton || constant_of(value)) return;
    equations.push_back(value);
    equation_ranges.emplace_back(-slack, slack);
  }

  void require_equal(const Vec3<Expression>& a, const Vec3<Expression>& b, double scale, bool for_newton,
                     unsigned axes = 7) {
    for (int i = 0; i < 3; ++i) {
      if (axes >> i & 1) require_zero((a[i] - b[i]) / scale, slack_ * (2 + 1 / size_), for_newton);
    }
  }

  [[nodiscard]] Mat3<Expression> ball_rotation(int parameter, double ratio) const {
    const auto& [w, v] = quaternions_.at(parameter);
    const Expression xx = v.x * v.x, yy = v.y * v.y, zz = v.z * v.z, xy = v.x * v.y, xz = v.x * v.z, yz = v.y * v.z;
    const Vec3<Expression> s = v * w * ratio;
    return {{1 - 2 * (yy + zz), 2 * (xy + s.z), 2 * (xz - s.y)},
            {2 * (xy - s.z), 1 - 2 * (xx + zz), 2 * (yz + s.x)},
            {2 * (xz + s.y), 2 * (yz - s.x), 1 - 2 * (xx + yy)}};
  }

  // The transforms that lead from `base` down to a link: for each link its placement, and then its motion.
  [[nodiscard]] std::vector<Traced> steps_to(int link, int base) const {
    std::vector<Traced> steps;
    for (; link != base; link = block_.links[link].parent) {
      const Link& joint = block_.links[link];
      if (link <= std::ssize(block_.pinned_goals)) {
        steps.push_back(traced(block_.poses[link]));
        continue;
      }
      const bool is_quaternion = joint.motion == Motion::ball && quaternions_.contains(joint.parameter);
      steps.push_back(is_quaternion ? Traced{ball_rotation(joint.parameter, joint.ratio), {}}
                                    : moved(Traced{}, joint, values_.data(), formulas_));
      steps.push_back(traced(joint.placement));
    }
    std::ranges::reverse(steps);
    return steps;
  }

  static Traced product(const std::vector<Traced>& steps) {
    Traced total;
    for (const Traced& step : steps) total = total * step;
    return total;
  }

  static Vec3<Expression> carried(const std::vector<Traced>& steps, const Vec3d& point) {
    Vec3<Expression> at = Vec3<Expression>{} + point;
    for (auto step = steps.rbegin(); step != steps.rend(); ++step) at = *step * at;
    return at;
  }

  void add_distance(const Distance& distance) {
    if (distance.is_free && !block_.is_bounded) return;
    const Span& span = distance.span;
    int base = span.link_a;
    for (int other = span.link_b; base != other;) {
      int& later = base > other ? base : other;
      later = block_.links[later].parent;
    }
    const std::vector<Traced> to_a = steps_to(span.link_a, base), to_b = steps_to(span.link_b, base);
    const Vec3<Expression> chord = carried(to_b, span.point_b) - carried(to_a, span.point_a);
    const Expression length = span.pulley > 0 ? span_shape(span, product(to_a), product(to_b)).length : norm(chord);
    const Expression wanted =
        abs(span.parameter < 0 ? span.offset : values_[span.parameter] * span.ratio + span.offset);
    if (distance.is_free) {
      require(length, {distance.shortest - slack_, distance.longest + slack_});
    } else if (const std::optional<double> fixed = constant_of(wanted); fixed && span.pulley == 0) {
      require_zero((dot(chord, chord) - *fixed * *fixed) / (size_ * size_),
                   slack_ * (2 * *fixed + slack_) / (size_ * size_), true);
    } else {
      require_zero((length - wanted) / size_, slack_ / size_, true);
    }
  }

  // The steps multiply to the identity, so at each cut the first ones are the inverse of the rest.
  void add_ring(const std::vector<Traced>& ring) {
    std::vector<Traced> inverse_of_rest(ring.size() + 1);
    for (size_t i = ring.size(); i > 0; --i) inverse_of_rest[i - 1] = inverse_of_rest[i] * ring[i - 1].inverse();
    Traced first;
    for (size_t i = 0; i <= ring.size(); first = first * ring[std::min(i, ring.size() - 1)], ++i) {
      const bool for_newton = i == (ring.size() / 2 | 1);
      if (i % 2 == 0) continue;
      require_equal(first.position, inverse_of_rest[i].position, size_, for_newton);
      require_equal(first.rotation.x, inverse_of_rest[i].rotation.x, 1, for_newton);
      require_equal(first.rotation.z, inverse_of_rest[i].rotation.z, 1, for_newton);
    }
  }

  void add_partial_goal(const Match& match, const std::vector<Traced>& steps) {
    const Rigidd& goal = match.b.offset;
    Vec3<Expression> wanted = Vec3<Expression>{} + goal.position;
    require_equal(carried(steps, {}), wanted, size_, true, match.axes);
    // The goal's point, as each link in turn must see it.
    for (size_t i = 0; (match.axes & position_axes) == position_axes && steps.size() < 40 && i + 1 < steps.size();
         ++i) {
      wanted = transposed_times(steps[i].rotation, wanted - steps[i].position);
      if (i % 2 == 1)
        require_equal(carried({steps.begin() + static_cast<long>(i) + 1, steps.end()}, {}), wanted, size_, false);
    }
    const unsigned turns = match.axes >> 3;
    if (turns == 0) return;
    const Mat3<Expression> error = goal.rotation.transposed() * product(steps).rotation;
    const Mat3<Expression> identity;
    for (int axis = 0; axis < 3; ++axis) {
      // With two turns fixed the third axis stays; with one, the error's antisymmetric part lacks that component.
      if ((turns | 1U << axis) == 7) require_equal(error[axis], identity[axis], 1, true);
      const int next = (axis + 1) % 3, last = (axis + 2) % 3;
      if (turns == 1U << axis) require_zero(error[next][last] - error[last][next], 2 * slack_, true);
    }
  }

  void add_match(const Match& match) {
    std::vector<Traced> ring = steps_to(match.a.link, match.base);
    ring.push_back(traced(match.a.offset));
    if (match.goal >= 0 && match.axes != all_axes) return add_partial_goal(match, ring);
    ring.back() = ring.back() * match.b.offset.inverse();
    const std::vector<Traced> other = steps_to(match.b.link, match.base);
    for (auto step = other.rbegin(); step != other.rend(); ++step) ring.push_back(step->inverse());
    add_ring(ring);
  }

  const Block& block_;
  double size_, slack_;
  std::vector<Expression> values_;
  std::map<int, std::pair<Expression, Vec3<Expression>>> quaternions_;
  std::vector<std::vector<Expression>> formulas_;
};

}  // namespace

Conditions::Conditions(const Block& block) {
  ConditionTracer tracer(block);
  for (const Equations::Unknown& unknown : block.unknowns) variable_of_.push_back(tracer.declare(unknown));
  tracer.trace();
  domain = tracer.domain;
  ranges = tracer.ranges;
  equation_ranges = tracer.equation_ranges;
  all = Tape(tracer.graph, tracer.all);
  equations = Tape(tracer.graph, tracer.equations);
  std::vector<Expression> columns;
  for (const Expression& variable : tracer.variables) {
    const std::vector<Expression> column = tracer.graph.derivatives(tracer.equations, variable);
    columns.insert(columns.end(), column.begin(), column.end());
  }
  derivatives = Tape(tracer.graph, columns);
}

std::vector<double> Conditions::unknowns_at(const Box& box) const {
  std::vector<double> x;
  while (x.size() < variable_of_.size()) {
    const int variable = variable_of_[x.size()];
    if (variable >= 0) {
      x.push_back(box[variable].middle());
      continue;
    }
    const Interval* quaternion = &box[-1 - variable];
    const Vec3d v{quaternion[1].middle(), quaternion[2].middle(), quaternion[3].middle()};
    const Vec3d vector = v * (2 * std::atan2(norm(v), quaternion[0].middle()) / (norm(v) + tiny));
    x.insert(x.end(), {vector.x, vector.y, vector.z});
  }
  return x;
}

}  // namespace mperl::detail
