#include <mperl/error.hpp>

#include "expression/graph.hpp"
#include "expression/tape.hpp"

namespace mperl::detail {
namespace {

/// The rate of `value` = op(a, b), from the rates of its operands.
Expression chain_rule(Op op, const Expression& value, const Expression& a, const Expression& b, const Expression& da,
                      const Expression& db) {
  switch (op) {
    case Op::constant:
    case Op::variable:
    case Op::sign: return 0.0;
    case Op::negate: return -da;
    case Op::square: return 2.0 * a * da;
    case Op::sin: return cos(a) * da;
    case Op::cos: return -sin(a) * da;
    case Op::tan: return (1.0 + value * value) * da;
    case Op::asin: return da / sqrt(1.0 - a * a);
    case Op::acos: return -da / sqrt(1.0 - a * a);
    case Op::atan: return da / (1.0 + a * a);
    case Op::sqrt: return 0.5 * da / value;
    case Op::exp: return value * da;
    case Op::log: return da / a;
    case Op::abs: return sign(a) * da;
    case Op::add: return da + db;
    case Op::subtract: return da - db;
    case Op::multiply: return da * b + a * db;
    case Op::divide: return (da - value * db) / b;
    case Op::atan2: return (b * da - a * db) / (a * a + b * b);
    case Op::pow: return b * pow(a, b - 1.0) * da + (constant_of(db) == 0.0 ? Expression() : value * log(a) * db);
    case Op::min: return 0.5 * (da + db - sign(a - b) * (da - db));
    case Op::max: return 0.5 * (da + db + sign(a - b) * (da - db));
  }
  return 0.0;
}

}  // namespace

std::vector<Expression> Graph::rates(std::span<const Expression> outputs, std::span<const Expression> input_rates) {
  std::vector<int> roots;
  for (const Expression& output : outputs) roots.push_back(node_of(output));
  const std::vector<bool> needed = nodes_feeding(nodes_, roots);

  std::vector<Expression> rate(needed.size());
  for (int index = 0; index < std::ssize(needed); ++index) {
    const Node node = nodes_[index];  // A copy, as the rules add nodes.
    if (!needed[index] || node.op == Op::constant) continue;
    if (node.op == Op::variable) {
      if (node.a < std::ssize(input_rates)) rate[index] = input_rates[node.a];
      continue;
    }
    const int second = node.b < 0 ? node.a : node.b;
    if (constant_of(rate[node.a]) == 0.0 && constant_of(rate[second]) == 0.0) continue;
    rate[index] = chain_rule(node.op, expression_at(index), expression_at(node.a), expression_at(second), rate[node.a],
                             rate[second]);
  }

  std::vector<Expression> result;
  result.reserve(roots.size());
  for (const int root : roots) result.push_back(rate[root]);
  return result;
}

std::vector<Expression> Graph::derivatives(std::span<const Expression> outputs, const Expression& variable) {
  const int index = node_of(variable);
  if (nodes_[index].op != Op::variable) throw Error("a derivative is taken with respect to a variable");
  std::vector<Expression> input_rates(nodes_[index].a + 1);
  input_rates.back() = 1.0;
  return rates(outputs, input_rates);
}

Expression Graph::derivative(const Expression& output, const Expression& variable) {
  return derivatives({&output, 1}, variable).front();
}

}  // namespace mperl::detail
