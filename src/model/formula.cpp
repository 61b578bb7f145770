#include "model/formula.hpp"

#include <fmt/core.h>

#include <mperl/joint.hpp>

#include "model/component_data.hpp"
#include "numeric/rotation.hpp"
#include "support/constants.hpp"
#include "support/random.hpp"

namespace mperl {
namespace {

bool tape_reads(const detail::Tape& tape, int input) {
  return std::ranges::any_of(
      tape.nodes(), [&](const detail::Node& node) { return node.op == detail::Op::variable && node.a == input; });
}

std::optional<detail::JointFormula::LinearOutput> linear_form(detail::Graph& graph, std::span<const Expression> inputs,
                                                              const Expression& output) {
  std::optional<detail::JointFormula::LinearOutput> form;
  for (int i = 0; i < std::ssize(inputs); ++i) {
    const std::optional<double> ratio = detail::constant_of(graph.derivative(output, inputs[i]));
    if (ratio == 0.0) continue;
    if (!ratio || form) return std::nullopt;
    form = {.leader = i, .ratio = *ratio};
  }
  if (form) form->offset = detail::Tape(graph, {&output, 1})(std::vector<double>(inputs.size()))[0];
  return form;
}

// A parameter that is named as an entry of the pose, and that no expression reads, is made equal to that entry.
void tie_outputs(detail::Graph& graph, std::span<const Expression> inputs, std::vector<Expression>& outputs,
                 std::span<detail::DeclaredParameter> parameters, detail::JointFormula& formula) {
  constexpr std::string_view entries[] = {"x", "y", "z", "roll", "pitch", "yaw"};
  const detail::Tape written(graph, outputs);
  for (int i = 0; i < std::ssize(inputs); ++i) {
    detail::DeclaredParameter& parameter = parameters[i];
    const auto entry = std::ranges::find(entries, parameter.name) - entries;
    if (entry == std::ssize(entries) || formula.constants[entry] || tape_reads(written, i)) continue;
    parameter.is_output = true;
    parameter.role = Role::passive;
    parameter.unit = entry < 3 ? Unit::metre : Unit::radian;
    if (auto linear = linear_form(graph, inputs, outputs[entry])) {
      linear->input = i;
      formula.linear_outputs.push_back(*linear);
    } else {
      outputs.push_back(inputs[i] - outputs[entry]);
      ++formula.output_constraints;
    }
  }
}

}  // namespace

Joint::Joint(std::string name, const std::vector<Parameter>& parameters,
             const std::function<JointMotion(std::span<const Expression>)>& motion)
    : Component(detail::make_component(detail::Kind::joint, std::move(name))) {
  if (parameters.empty() || !motion) throw Error("a Joint needs a parameter and a motion; a fixed pose is an Offset");
  for (const Parameter& parameter : parameters) {
    const auto same_name = [&](const Parameter& other) { return other.name == parameter.name; };
    if (parameter.name.empty() || std::ranges::count_if(parameters, same_name) > 1) {
      throw Error("each parameter of a Joint needs a name of its own");
    }
    if (parameter.role == Role::coupled || parameter.role == Role::dimension) {
      throw Error(fmt::format("the parameter {} of a Joint must be passive, actuated or sensed", parameter.name));
    }
    if (!(parameter.speed > 0 && parameter.acceleration > 0 && parameter.effort > 0))
      throw Error(fmt::format("the limits of speed, acceleration and effort of {} must be above zero", parameter.name));
    data().parameters.push_back({parameter, std::nullopt});
    limits(parameter.name, parameter.low, parameter.high);
  }
  detail::Graph graph;
  const std::vector<Expression> inputs = graph.variables(static_cast<int>(parameters.size()));
  const JointMotion traced = motion(inputs);
  std::vector<Expression> outputs = {traced.x, traced.y, traced.z, traced.roll, traced.pitch, traced.yaw};
  outputs.insert(outputs.end(), traced.constraints.begin(), traced.constraints.end());

  auto formula = std::make_shared<detail::JointFormula>();
  for (int i = 0; i < detail::JointFormula::pose_outputs; ++i) formula->constants[i] = detail::constant_of(outputs[i]);
  tie_outputs(graph, inputs, outputs, data().parameters, *formula);
  formula->values = detail::Tape(graph, outputs);
  constexpr size_t max_operations = 10'000, max_constraints = 16;
  if (formula->values.nodes().size() > max_operations || traced.constraints.size() > max_constraints) {
    throw Error(fmt::format("a Joint is limited to {} operations and {} constraints", max_operations, max_constraints));
  }
  for (const detail::Node& node : formula->values.nodes()) detail::require_finite(node.constant, "a Joint's constant");
  std::vector<Expression> all = outputs;
  for (const Expression& input : inputs) {
    const std::vector<Expression> column = graph.derivatives(outputs, input);
    all.insert(all.end(), column.begin(), column.end());
  }
  formula->with_derivatives = detail::Tape(graph, all);
  data().formula = std::move(formula);
}

bool detail::JointFormula::reads(int input) const { return tape_reads(values, input); }

double detail::JointFormula::steepest(int output, int input) const {
  Random random(1);
  std::vector<double> inputs(values.input_count());
  double largest = 0;
  for (int sample = 0; sample < 16; ++sample) {
    for (double& value : inputs) value = random.uniform(-10, 10) / (1 + sample);
    const double derivative = std::abs(with_derivatives(inputs)[(input + 1) * values.output_count() + output]);
    if (!std::isfinite(derivative)) return unbounded;
    largest = std::max(largest, derivative);
  }
  return largest;
}

bool detail::JointFormula::repeats(int input, double period) const {
  Random random(1);
  std::vector<double> inputs(values.input_count());
  for (int sample = 0; sample < 16; ++sample) {
    for (double& value : inputs) value = random.uniform(-10, 10);
    const std::vector<double> before = values(inputs);
    inputs[input] += period;
    const std::vector<double> after = values(inputs);
    for (int i = 0; i < values.output_count(); ++i) {
      const double change = after[i] - before[i];
      if (!(std::abs(i >= 3 && i < pose_outputs ? nearest_turn(change) : change) < detail::rounding_error))
        return false;
    }
  }
  return true;
}

}  // namespace mperl
