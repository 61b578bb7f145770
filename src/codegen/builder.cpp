#include "codegen/builder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "support/messages.hpp"

namespace mperl::detail {
namespace {

std::string_view order_of_parts(const FrameRequest& request) {
  return request.angular_first ? "angular part first" : "linear part first";
}

/// [R 0; 0 R], with [p]×·R in the upper right or the lower left.
Values spatial_transform(const Rigid<Expression>& pose, bool coupling_above) {
  Values matrix(36);
  for (int column = 0; column < 3; ++column) {
    const Vec3<Expression> coupling = cross(pose.position, pose.rotation[column]);
    for (int row = 0; row < 3; ++row) {
      matrix[6 * row + column] = matrix[6 * (row + 3) + column + 3] = pose.rotation[column][row];
      matrix[6 * row + column + (coupling_above ? 3 : 18)] = coupling[row];
    }
  }
  return matrix;
}

/// f(…) as a call of f_with(…, the defaults).
Function with_defaults(const Function& function) {
  Function wrapper = {function.name, function.summary + " The parameters take their defaults.", function.inputs,
                      function.outputs};
  wrapper.tells_success = function.tells_success;
  wrapper.body.arrays = {wrapper.inputs.back()};
  wrapper.inputs.pop_back();
  Statement call = {Statement::Kind::call, {function.name + "_with"}};
  for (const Array& input : function.inputs) call.parts.push_back(input.name);
  for (const Array& output : function.outputs) call.results.push_back(output.name);
  if (function.tells_success) {
    wrapper.body.integers = {"solved"};
    call.results.emplace_back("solved");
  }
  wrapper.body.statements = {{Statement::Kind::call, {"default_parameters"}, {"parameters"}}, call};
  return wrapper;
}

}  // namespace

ProgramBuilder::ProgramBuilder(std::string name, std::vector<RuntimeParameter> parameters)
    : parameters_(std::move(parameters)) {
  program.name = std::move(name);
}

void ProgramBuilder::add(Function function) {
  if (!parameters_.empty()) {
    function.inputs.push_back({"parameters", static_cast<int>(parameters_.size()), 0, "the run-time parameters"});
  }
  program.functions.push_back(std::move(function));
}

void ProgramBuilder::trace(Function function, const Tracer& tracer) {
  Graph graph;
  std::vector<Values> inputs;
  for (const Array& input : function.inputs) inputs.push_back(graph.variables(input.size()));
  inputs.push_back(graph.variables(static_cast<int>(parameters_.size())));
  function.tape.emplace(graph, tracer(inputs));
  add(std::move(function));
}

void ProgramBuilder::record(Function function, const std::function<void(Routine&)>& steps) {
  Routine routine(function);
  steps(routine);
  for (Statement& statement : function.body.statements) {
    if (statement.kind == Statement::Kind::call && !parameters_.empty()) statement.parts.emplace_back("parameters");
  }
  add(std::move(function));
}

void ProgramBuilder::drop_unwanted(const std::vector<std::string>& only, const std::vector<std::string>& also) {
  std::vector<std::string> offered;
  for (const Function& function : program.functions) {
    if (!function.internal) offered.push_back(function.name);
  }
  for (const std::string& name : only) {
    if (std::ranges::find(offered, name) == offered.end()) throw Error(unknown_name("function", name, offered));
  }
  std::set<std::string> wanted(also.begin(), also.end());
  for (const std::string& name : only.empty() ? offered : only) wanted.insert(name);
  for (auto function = program.functions.rbegin(); function != program.functions.rend(); ++function) {
    if (!wanted.contains(function->name)) continue;
    for (const Statement& statement : function->body.statements) {
      if (statement.kind == Statement::Kind::call) wanted.insert(statement.parts[0]);
    }
    const auto is_state = [](const Array& input) { return input.name == "state"; };
    if (std::ranges::any_of(function->inputs, is_state)) wanted.insert("home");
  }
  std::erase_if(program.functions, [&](const Function& function) { return !wanted.contains(function.name); });
}

Program ProgramBuilder::finish(const std::vector<std::string>& only, const std::vector<std::string>& also) {
  drop_unwanted(only, also);
  if (parameters_.empty()) return std::move(program);

  std::vector<std::string> labels;
  Values presets;
  for (const auto& [name, preset] : parameters_) {
    labels.push_back(preset ? fmt::format("{} (default {})", name, *preset) : name);
    if (preset) presets.emplace_back(*preset);
  }
  program.description.push_back("parameters: " + numbered(labels) + ".");
  program.sizes.emplace_back("parameter_count", parameters_.size());

  std::vector<Function> functions;
  const bool has_defaults = presets.size() == parameters_.size();
  if (has_defaults) {
    Graph graph;
    const Array output = program.functions.front().inputs.back();
    functions.push_back({"default_parameters", "The values in the description.", {}, {output}, Tape(graph, presets)});
  }
  std::set<std::string> renamed;
  for (Function& function : program.functions) {
    for (Statement& statement : function.body.statements) {
      if (statement.kind == Statement::Kind::call && renamed.contains(statement.parts[0]))
        statement.parts[0] += "_with";
    }
    functions.push_back(function);
    if (function.internal) continue;
    renamed.insert(function.name);
    functions.back().name += "_with";
    if (has_defaults) functions.push_back(with_defaults(function));
  }
  program.functions = std::move(functions);
  return std::move(program);
}

std::string numbered(const std::vector<std::string>& names) {
  std::string text;
  for (size_t index = 0; index < names.size(); ++index) {
    text += fmt::format("{}[{}] {}", index > 0 ? ", " : "", index, names[index]);
  }
  return text;
}

Values homogeneous(const Rigid<Expression>& pose) {
  Values matrix(16);
  for (int row = 0; row < 3; ++row) {
    for (int column = 0; column < 3; ++column) matrix[4 * row + column] = pose.rotation[column][row];
    matrix[4 * row + 3] = pose.position[row];
  }
  matrix.back() = 1.0;
  return matrix;
}

std::vector<std::string> add_transforms(ProgramBuilder& builder, const FrameRequest& request, const Array& input,
                                        const std::function<Rigid<Expression>(const std::vector<Values>&)>& pose) {
  const std::string stem = request.given_name.empty() ? request.left + "_from_" + request.right : request.given_name;
  std::vector<std::string> names;
  for (const std::string form : {"transform", "motion", "force"}) {
    const bool spatial = form != "transform";
    const std::string summary = spatial ? fmt::format("Takes a spatial {} ({}) from frame {} to frame {}.", form,
                                                      order_of_parts(request), request.right, request.left)
                                        : fmt::format("The pose of frame {} in frame {}.", request.right, request.left);
    const Array output = spatial ? Array{"transform", 6, 6, "the matrix"} : Array{"transform", 4, 4, "homogeneous"};
    names.push_back(builder.program.free_name(fmt::format("{}_{}", form, stem)));
    builder.trace({names.back(), summary, input.rows > 0 ? std::vector{input} : std::vector<Array>(), {output}},
                  [&](const std::vector<Values>& inputs) {
                    if (!spatial) return homogeneous(pose(inputs));
                    return spatial_transform(pose(inputs), (form == "motion") != request.angular_first);
                  });
  }
  return names;
}

Function jacobian_function(const Program& program, const FrameRequest& request, const Array& input, int columns) {
  const std::string usual_name = fmt::format("jacobian_{}_in_{}", request.right, request.left);
  return {program.free_name(request.given_name.empty() ? usual_name : request.given_name),
          fmt::format("The velocity of the origin of frame {0} and its spin, relative to frame {1} and in its axes.",
                      request.right, request.left),
          {input},
          {{"jacobian", 6, columns, fmt::format("{}; a column for each entry of q", order_of_parts(request))}}};
}

void add_to_column(Values& jacobian, int column, const Vec3<Expression>& linear, const Vec3<Expression>& angular,
                   bool angular_first) {
  const size_t columns = jacobian.size() / 6;
  for (int row = 0; row < 6; ++row) {
    jacobian[row * columns + column] += (row < 3) == angular_first ? angular[row % 3] : linear[row % 3];
  }
}

}  // namespace mperl::detail
