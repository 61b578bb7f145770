#include "expression/graph.hpp"

#include <array>
#include <bit>
#include <mperl/error.hpp>
#include <utility>

namespace mperl::detail {
namespace {

size_t node_hash(const Node& node) {
  std::uint64_t mixed = std::bit_cast<std::uint64_t>(node.constant);
  for (const int part : {static_cast<int>(node.op), node.a, node.b}) {
    mixed = (mixed ^ (mixed >> 29) ^ static_cast<std::uint32_t>(part)) * 0x9E3779B97F4A7C15;
  }
  return static_cast<size_t>(mixed >> 32);
}

}  // namespace

std::string_view op_name(Op op) {
  static constexpr std::array<std::string_view, 23> names = {
      "constant", "variable", "negate", "square", "sin", "cos", "tan",  "asin",
      "acos",     "atan",     "sqrt",   "exp",    "log", "abs", "sign", "add",
      "subtract", "multiply", "divide", "atan2",  "pow", "min", "max"};
  return names[static_cast<size_t>(op)];
}

Expression Graph::variable() { return {this, intern({Op::variable, variable_count_++})}; }

std::vector<Expression> Graph::variables(int count) {
  std::vector<Expression> made(count);
  for (Expression& one : made) one = variable();
  return made;
}

int Graph::node_of(const Expression& expression) {
  // Adding zero turns -0 into 0, which are equal but hash apart.
  if (!expression.graph_) return intern({Op::constant, -1, -1, expression.constant_ + 0.0});
  if (expression.graph_ != this) throw Error("an Expression was kept beyond the call that it was passed to");
  return expression.node_;
}

Expression Graph::expression_at(int node) {
  return nodes_[node].op == Op::constant ? Expression(nodes_[node].constant) : Expression(this, node);
}

std::optional<double> Graph::constant_of(const Expression& expression) {
  if (expression.graph_) return std::nullopt;
  return expression.constant_;
}

Expression Graph::make(Op op, const Expression& a, const Expression& b) {
  Graph* graph = a.graph_ ? a.graph_ : b.graph_;
  if (!graph) return apply_op(op, a.constant_, b.constant_);
  if (b.graph_) graph->node_of(b);  // Refuses a mix of two graphs.
  switch (op) {
    case Op::negate: return graph->negated(a);
    case Op::square: return graph->product(a, a);
    case Op::add: return graph->sum(a, b);
    case Op::subtract: return graph->sum(a, graph->negated(b));
    case Op::multiply: return graph->product(a, b);
    case Op::divide: return graph->quotient(a, b);
    case Op::pow: return graph->power(a, b);
    case Op::atan2: return graph->stored(op, a, b);
    case Op::min:
    case Op::max: return a.node_ == b.node_ ? a : a.node_ < b.node_ ? graph->stored(op, a, b) : graph->stored(op, b, a);
    default: return graph->function(op, a);
  }
}

Expression Graph::negated(const Expression& a, bool negate) {
  if (!negate) return a;
  if (!a.graph_) return -a.constant_;
  return nodes_[a.node_].op == Op::negate ? expression_at(nodes_[a.node_].a) : stored(Op::negate, a);
}

bool Graph::take_sign(Expression& a) {
  const bool negative = a.graph_ ? nodes_[a.node_].op == Op::negate : a.constant_ < 0;
  a = negated(a, negative);
  return negative;
}

Expression Graph::sum(Expression a, Expression b) {
  if (!a.graph_ && !b.graph_) return a.constant_ + b.constant_;
  if (!a.graph_ || (b.graph_ && b.node_ < a.node_)) std::swap(a, b);
  if (constant_of(b) == 0.0) return a;
  bool minus_a = take_sign(a);
  bool minus_b = take_sign(b);
  if (b.graph_ && b.node_ < a.node_) {
    std::swap(a, b);
    std::swap(minus_a, minus_b);
  }
  if (minus_a != minus_b && a.node_ == b.node_) return 0.0;
  return negated(stored(minus_a == minus_b ? Op::add : Op::subtract, a, b), minus_a);
}

Expression Graph::product(Expression a, Expression b) {
  const bool minus_a = take_sign(a);
  const bool negative = take_sign(b) != minus_a;
  if (b.node_ < a.node_) std::swap(a, b);  // A constant goes first.
  if (!a.graph_) {
    if (a.constant_ == 0) return 0.0;
    if (a.constant_ == 1) return negated(b, negative);
    const Node inner = nodes_[b.node_];
    if (inner.op == Op::multiply && nodes_[inner.a].op == Op::constant) {
      return negated(product(a.constant_ * nodes_[inner.a].constant, expression_at(inner.b)), negative);
    }
  }
  return negated(a.node_ == b.node_ ? stored(Op::square, a) : stored(Op::multiply, a, b), negative);
}

Expression Graph::quotient(Expression a, Expression b) {
  if (constant_of(a) == 0.0) return 0.0;
  if (!b.graph_ && std::isnormal(1 / b.constant_)) return product(a, 1 / b.constant_);
  const bool minus_a = take_sign(a);
  const bool negative = take_sign(b) != minus_a;
  return negated(stored(Op::divide, a, b), negative);
}

Expression Graph::power(const Expression& base, const Expression& exponent) {
  const std::optional<double> fixed = constant_of(exponent);
  if (fixed == 0.5) return function(Op::sqrt, base);
  if (!fixed || *fixed != std::round(*fixed) || std::abs(*fixed) > 64) return stored(Op::pow, base, exponent);
  const int whole = static_cast<int>(*fixed);
  if (whole < 0) return quotient(1.0, power(base, -whole));
  if (whole < 2) return whole == 0 ? Expression(1.0) : base;
  const Expression half = power(base, whole >> 1);
  return whole % 2 == 0 ? product(half, half) : product(product(half, half), base);
}

Expression Graph::function(Op op, Expression a) {
  const bool odd = op == Op::sin || op == Op::tan || op == Op::asin || op == Op::atan || op == Op::sign;
  const bool even = op == Op::cos || op == Op::abs;
  const bool negative = (odd || even) && take_sign(a);
  return negated(stored(op, a), odd && negative);
}

Expression Graph::stored(Op op, const Expression& a, const Expression& b) {
  const int first = node_of(a);
  return {this, intern({op, first, operand_count(op) == 2 ? node_of(b) : -1})};
}

int Graph::intern(const Node& node) {
  const auto slot_for = [this](const Node& sought) -> int& {
    size_t slot = node_hash(sought) & (slots_.size() - 1);
    while (slots_[slot] >= 0 && nodes_[slots_[slot]] != sought) slot = (slot + 1) & (slots_.size() - 1);
    return slots_[slot];
  };
  if (slots_.size() <= 2 * nodes_.size()) {
    slots_.assign(std::max<size_t>(64, 2 * slots_.size()), -1);
    for (size_t index = 0; index < nodes_.size(); ++index) slot_for(nodes_[index]) = static_cast<int>(index);
  }
  int& slot = slot_for(node);
  if (slot < 0) {
    slot = static_cast<int>(nodes_.size());
    nodes_.push_back(node);
  }
  return slot;
}

}  // namespace mperl::detail
