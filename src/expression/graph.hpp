#pragma once

#include <mperl/expression.hpp>
#include <optional>
#include <span>
#include <vector>

#include "expression/node.hpp"

namespace mperl::detail {

/// Records what is calculated from its variables. It folds constants, drops what changes nothing (x + 0, 1 · x),
/// moves signs outward and stores each distinct subexpression once. These rules take values to be finite: 0 · x is 0.
///
/// Expressions point into their graph, so it neither moves nor copies, and one thread uses it at a time.
class Graph {
 public:
  Graph() = default;
  Graph(const Graph&) = delete;
  Graph& operator=(const Graph&) = delete;

  /// A new input. Inputs are numbered from zero in the order that they are made.
  Expression variable();
  std::vector<Expression> variables(int count);
  [[nodiscard]] int variable_count() const { return variable_count_; }

  /// Operands come before the nodes that use them. Some nodes feed no result; a Tape leaves those out.
  [[nodiscard]] std::span<const Node> nodes() const { return nodes_; }
  /// The index in `nodes()`. A constant gets a node if it has none yet.
  int node_of(const Expression& expression);
  Expression expression_at(int node);

  /// The partial derivative of each output with respect to one variable.
  std::vector<Expression> derivatives(std::span<const Expression> outputs, const Expression& variable);
  Expression derivative(const Expression& output, const Expression& variable);
  /// The rate of each output when input i changes at `rates[i]`; inputs beyond `rates` stand still.
  std::vector<Expression> rates(std::span<const Expression> outputs, std::span<const Expression> input_rates);

  /// The operation on expressions of any one graph, simplified.
  static Expression make(Op op, const Expression& a, const Expression& b = {});
  static std::optional<double> constant_of(const Expression& expression);

 private:
  Expression sum(Expression a, Expression b);
  Expression product(Expression a, Expression b);
  Expression quotient(Expression a, Expression b);
  Expression power(const Expression& base, const Expression& exponent);
  Expression function(Op op, Expression a);
  Expression negated(const Expression& a, bool negate = true);
  /// Makes `a` its own magnitude as written, and says whether it had a minus sign.
  bool take_sign(Expression& a);
  Expression stored(Op op, const Expression& a, const Expression& b = {});
  int intern(const Node& node);

  std::vector<Node> nodes_;
  std::vector<int> slots_;  // An open-addressed hash set of indices into nodes_.
  int variable_count_ = 0;
};

/// The value of an expression that depends on no variable.
inline std::optional<double> constant_of(const Expression& expression) { return Graph::constant_of(expression); }

}  // namespace mperl::detail
