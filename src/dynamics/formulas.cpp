#include "dynamics/formulas.hpp"

#include "kinematics/placement.hpp"

namespace mperl::detail {
namespace {

/// The value, its acceleration while the variables change at steady rates, then its derivative along each of `moving`.
Tape with_rates(Graph& graph, const Expression& value, const std::vector<Expression>& moving) {
  const std::vector<Expression> rates = graph.variables(graph.variable_count());
  std::vector<Expression> outputs = {value, graph.rates(graph.rates({&value, 1}, rates), rates).front()};
  for (const Expression& variable : moving) outputs.push_back(graph.derivative(value, variable));
  return {graph, outputs};
}

}  // namespace

Multibody::Formula trace_formula(const Multibody& multibody, const FormulaUse& use, int output) {
  Multibody::Formula formula;
  Graph graph;
  std::vector<Expression> arguments, moving;
  for (const Follower& input : use.inputs) {
    arguments.emplace_back(input.offset);
    if (input.leader < 0) continue;
    const Expression variable = graph.variable();
    arguments.back() += input.ratio * variable;
    formula.inputs.push_back(multibody.input_of_parameter[input.leader]);
    if (formula.inputs.back() < multibody.size()) moving.push_back(variable);
  }
  formula.tape = with_rates(graph, use.formula->values(arguments)[output], moving);
  return formula;
}

Tape trace_span_length(const Span& span) {
  Graph graph;
  const std::vector<Expression> reach = graph.variables(3), rates = graph.variables(3);
  Span centred = span;
  centred.point_a = centred.point_b = {};
  const auto [length, direction] = span_shape<Expression>(centred, {}, {{}, {reach[0], reach[1], reach[2]}});
  const Expression rate = dot(direction, Vec3<Expression>{rates[0], rates[1], rates[2]});
  return {graph, std::vector{length, graph.rates({&rate, 1}, rates).front(), direction.x, direction.y, direction.z}};
}

}  // namespace mperl::detail
