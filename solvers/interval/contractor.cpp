#include "solvers/interval/contractor.hpp"

#include "support/constants.hpp"

namespace mperl::detail {
namespace {

// Below this width, Newton's method shrinks a box faster than propagation.
constexpr double newton_width = 1e-3;
// A box with one answer counts once it is this narrow, so that a descent finds that one.
constexpr double unique_width = 1e-4;

bool narrow(Interval& range, const Interval& allowed) {
  range = intersection(range, allowed);
  return !range.is_empty();
}

// The part of `a` whose magnitude lies in `size`.
Interval with_magnitude(const Interval& a, const Interval& size) {
  return hull(intersection(a, size), intersection(a, -size));
}

// Narrows the operands of one node to what can give its range. False if nothing can.
bool narrow_operands(Op op, const Interval& result, Interval& a, Interval& b) {
  switch (op) {
    case Op::negate: return narrow(a, -result);
    case Op::add: return narrow(a, result - b) && narrow(b, result - a);
    case Op::subtract: return narrow(a, result + b) && narrow(b, a - result);
    case Op::multiply: return narrow(a, result / b) && narrow(b, result / a);
    case Op::divide: return narrow(a, result * b) && narrow(b, a / result);
    case Op::square: return narrow(a, with_magnitude(a, sqrt(result)));
    case Op::abs: return narrow(a, with_magnitude(a, result));
    case Op::sqrt: return narrow(a, square(result));
    case Op::cos: return narrow(a, narrowed_angle(a, result, 0));
    case Op::sin: return narrow(a, narrowed_angle(a, result, pi / 2));
    default: return true;
  }
}

// Whether some side has lost a good part of its width.
bool has_shrunk(const Box& before, const Box& after) {
  for (size_t i = 0; i < before.size(); ++i) {
    if (after[i].width() < 0.75 * before[i].width()) return true;
  }
  return false;
}

double widest_side(const Box& box) {
  double widest = 0;
  for (const Interval& side : box) widest = std::max(widest, side.width());
  return widest;
}

}  // namespace

Contractor::Contractor(const Conditions& conditions)
    : conditions_(conditions),
      nodes_(std::max(
          {conditions.all.scratch_size(), conditions.equations.scratch_size(), conditions.derivatives.scratch_size()})),
      jacobian_(conditions.derivatives.output_count()),
      residual_(conditions.equations.output_count()),
      centre_(conditions.domain.size()),
      row_(conditions.domain.size()) {}

// HC4: bounds go up the expression graph, meet the required ranges, and come down again.
bool Contractor::propagate(Box& box) {
  const std::span<const Node> nodes = conditions_.all.nodes();
  work_ += 3.0 * static_cast<double>(nodes.size());
  for (size_t i = 0; i < nodes.size(); ++i) {
    const Node& node = nodes[i];
    nodes_[i] = node.op == Op::constant   ? Interval(node.constant)
                : node.op == Op::variable ? box[node.a]
                                          : apply_op(node.op, nodes_[node.a], nodes_[node.b < 0 ? node.a : node.b]);
    if (nodes_[i].is_empty()) return false;
  }
  for (size_t i = 0; i < conditions_.ranges.size(); ++i) {
    if (!narrow(nodes_[conditions_.all.outputs()[i]], conditions_.ranges[i])) return false;
  }
  for (size_t i = nodes.size(); i-- > 0;) {
    const Node& node = nodes[i];
    if (node.op == Op::variable) box[node.a] = nodes_[i];
    if (operand_count(node.op) == 0) continue;
    if (!narrow_operands(node.op, nodes_[i], nodes_[node.a], nodes_[node.b < 0 ? node.a : node.b])) return false;
  }
  return true;
}

// The mean value theorem needs the equations, just evaluated over the box, to be defined and continuous on all of it.
bool Contractor::is_smooth() const {
  return std::ranges::all_of(conditions_.equations.nodes(), [&](const Node& node) {
    switch (node.op) {
      case Op::sqrt:
      case Op::log: return nodes_[node.a].low > 0;
      case Op::asin:
      case Op::acos: return nodes_[node.a].magnitude() < 1;
      case Op::sign: return !nodes_[node.a].contains(0);
      case Op::atan2: return !nodes_[node.a].contains(0) || nodes_[node.b].low > 0;
      default: return std::isfinite(nodes_[&node - conditions_.equations.nodes().data()].width());
    }
  });
}

// Encloses the Jacobian over the box and the residual at its centre, and takes the pseudo-inverse of the middle.
bool Contractor::linearise(const Box& box) {
  const int size = static_cast<int>(box.size()), rows = static_cast<int>(residual_.size());
  if (rows == 0 || size == 0 || !std::isfinite(widest_side(box))) return false;
  work_ += 2 * conditions_.equations.scratch_size() + conditions_.derivatives.scratch_size() + 2 * size * size * rows;
  conditions_.equations.evaluate(box.data(), nodes_.data());
  if (!is_smooth()) return false;
  conditions_.derivatives.evaluate(box.data(), nodes_.data(), jacobian_.data());
  if (!std::ranges::all_of(jacobian_, [](const Interval& derivative) { return derivative.magnitude() < 1e50; }))
    return false;
  for (int j = 0; j < size; ++j) centre_[j] = Interval(box[j].middle());
  conditions_.equations.evaluate(centre_.data(), nodes_.data(), residual_.data());
  middle_.reset(rows, size);
  inverse_.reset(size, rows);
  for (int j = 0; j < size; ++j) {
    for (int i = 0; i < rows; ++i) inverse_(j, i) = middle_(i, j) = jacobian_[j * rows + i].middle();
  }
  normal_.factor_columns(middle_, rounding_error);
  for (int i = 0; i < rows; ++i) {
    residual_[i] = residual_[i] - conditions_.equation_ranges[i];
    normal_.solve_in_place(inverse_.column(i));
  }
  return std::all_of(inverse_.data(), inverse_.data() + size * rows, [](double entry) { return std::isfinite(entry); });
}

// Interval Newton as a preconditioned Gauss-Seidel sweep (Hansen and Sengupta). If Y·J is diagonally dominant over the
// box, the equations are one to one on it, so it holds at most one answer.
Contractor::Result Contractor::newton(Box& box) {
  const int size = static_cast<int>(box.size()), rows = static_cast<int>(residual_.size());
  for (int i = 0; i < rows; ++i) {
    Interval enclosure = residual_[i];
    for (int j = 0; j < size; ++j) enclosure = enclosure + jacobian_[j * rows + i] * (box[j] - centre_[j]);
    if (!enclosure.contains(0)) return Result::empty;
  }
  bool is_dominant = true;
  for (int k = 0; k < size; ++k) {
    Interval rest;
    std::ranges::fill(row_, Interval());
    for (int i = 0; i < rows; ++i) {
      const Interval weight(inverse_(k, i));
      rest = rest + weight * residual_[i];
      for (int j = 0; j < size; ++j) row_[j] = row_[j] + weight * jacobian_[j * rows + i];
    }
    double off_diagonal = 0;
    for (int j = 0; j < size; ++j) {
      if (j == k) continue;
      rest = rest + row_[j] * (box[j] - centre_[j]);
      off_diagonal += row_[j].magnitude();
    }
    is_dominant = is_dominant && off_diagonal < 0.9 * row_[k].low;
    if (!(rest + row_[k] * (box[k] - centre_[k])).contains(0) || !narrow(box[k], centre_[k] - rest / row_[k]))
      return Result::empty;
  }
  return is_dominant ? Result::unique : Result::open;
}

Contractor::Result Contractor::contract(Box& box) {
  for (Box before;;) {
    do {
      before = box;
      if (!propagate(box)) return Result::empty;
    } while (has_shrunk(before, box) && widest_side(box) > newton_width);
    before = box;
    has_jacobian_ = linearise(box);
    const Result result = has_jacobian_ ? newton(box) : Result::open;
    if (result == Result::empty) return result;
    if (has_shrunk(before, box) && widest_side(before) > rounding_error) continue;
    return result == Result::unique && widest_side(box) < unique_width ? Result::unique : Result::open;
  }
}

int Contractor::variable_to_split(const Box& box) const {
  const size_t rows = residual_.size();
  int best = 0;
  double largest = -1;
  for (size_t j = 0; j < box.size(); ++j) {
    // A variable counts by how far it smears the equations. The floor keeps any from being left whole for ever.
    double derivative = has_jacobian_ ? 0.05 : 1;
    for (size_t i = 0; has_jacobian_ && i < rows; ++i) derivative += jacobian_[j * rows + i].magnitude();
    if (derivative * box[j].width() <= largest) continue;
    largest = derivative * box[j].width();
    best = static_cast<int>(j);
  }
  return best;
}

}  // namespace mperl::detail
