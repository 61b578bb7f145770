#include <fmt/core.h>

#include <algorithm>

#include "codegen/robot_functions.hpp"
#include "dynamics/mass_factor.hpp"
#include "support/random.hpp"

namespace mperl::detail {
namespace {

/// The frames at which external forces can act: each joint's output, then the tip.
std::vector<int> loaded_parts(const TracedRobot& robot) {
  std::vector<int> parts;
  for (int index = 0; index < std::ssize(robot.model().parts); ++index) {
    if (robot.model().parts[index].component.data().is_joint() && index != robot.tip()) parts.push_back(index);
  }
  parts.push_back(robot.tip());
  return parts;
}

std::vector<Load<Expression>> traced_loads(const TracedRobot& robot, const Values& wrenches) {
  std::vector<Load<Expression>> loads;
  for (const int part : loaded_parts(robot)) {
    const LinkFrame& frame = robot.model().parts[part].output;
    const Expression* w = &wrenches[6 * loads.size()];
    loads.push_back(
        {robot.multibody().body_of_link[frame.link], frame.offset.position, {{w[0], w[1], w[2]}, {w[3], w[4], w[5]}}});
  }
  return loads;
}

/// The first column that moves no mass of its own, tried at arbitrary values.
std::optional<int> massless_column(const RobotProgram& code) {
  Random random(1);
  std::vector<Values> inputs(2);
  for (const int column : code.layout.columns) {
    inputs[0].emplace_back(random.uniform(0.3, 1) * code.robot.coordinate_of(column).unit);
  }
  for (const RuntimeParameter& parameter : code.robot.parameters()) {
    inputs[1].emplace_back(parameter.preset.value_or(0) != 0 ? *parameter.preset : random.uniform(0.3, 1));
  }
  TreeDynamics<Expression> dynamics = code.placed(inputs);
  Values matrix(inputs[0].size() * inputs[0].size());
  dynamics.mass_matrix(matrix.data(), code.layout.size());
  MassFactor<Expression> factor(code.robot.multibody());
  factor.factor(dynamics);
  const auto number = [](const Expression& value) { return constant_of(value).value_or(0); };
  return first_massless(
      code.robot.model(), code.robot.multibody(), [&](int i) { return number(matrix[i * (inputs[0].size() + 1)]); },
      [&](int i) { return number(factor.compliance(i)); });
}

Values transposed_square(const Values& matrix, int size) {
  Values result(matrix.size());
  for (int index = 0; index < size * size; ++index) result[index] = matrix[index % size * size + index / size];
  return result;
}

}  // namespace

std::vector<std::string> add_tree_dynamics(RobotProgram& code) {
  const TracedRobot& robot = code.robot;
  const int n = code.layout.size();
  const Array q = {"q", n, 0, "positions"}, qd = {"qd", n, 0, "rates"}, qdd = {"qdd", n, 0, "accelerations"};
  const Array tau = {"tau", n, 0, "torques and forces"};
  std::vector<std::string> loaded;
  for (const int part : loaded_parts(robot)) loaded.push_back(robot.model().parts[part].name);
  const Array loads = {"loads", static_cast<int>(loaded.size()), 6,
                       "a force, then a torque, in world axes at the origin of each of " + numbered(loaded)};

  const auto add_both = [&](Function function, bool forward) {
    const ProgramBuilder::Tracer tracer = [&](const std::vector<Values>& in) {
      TreeDynamics<Expression> dynamics = code.placed(in);
      const auto pushes = in.size() > 4 ? traced_loads(robot, in[3]) : std::vector<Load<Expression>>();
      Values out(n);
      if (forward) {
        MassFactor<Expression>(robot.multibody()).forward(dynamics, in[1].data(), in[2].data(), pushes, out.data());
      } else {
        dynamics.inverse(in[1].data(), in[2].data(), pushes, out.data());
      }
      return out;
    };
    code.builder.trace(function, tracer);
    function.name += "_loaded";
    function.summary += " Forces act from outside.";
    function.inputs.push_back(loads);
    code.builder.trace(function, tracer);
  };
  add_both({"inverse_dynamics", "The efforts that give a motion (recursive Newton-Euler).", {q, qd, qdd}, {tau}},
           false);
  code.builder.trace({"gravity_efforts", "The efforts that hold the robot still.", {q}, {tau}},
                     [&](const std::vector<Values>& in) {
                       Values out(n);
                       code.placed(in).inverse(nullptr, nullptr, {}, out.data());
                       return out;
                     });
  code.builder.trace({"mass_matrix", "The joint-space inertia (composite rigid bodies).", {q}, {{"mass", n, n, "M"}}},
                     [&](const std::vector<Values>& in) {
                       Values out(static_cast<size_t>(n) * n);
                       code.placed(in).mass_matrix(out.data(), n);
                       return out;
                     });
  if (const std::optional<int> column = massless_column(code)) {
    return {fmt::format("no forward dynamics, factor or inverse of the mass matrix: {} moves no mass",
                        robot.parameter_of(*column).name)};
  }

  const auto add_factored = [&](const Function& function, auto write) {
    code.builder.trace(function, [&](const std::vector<Values>& in) {
      TreeDynamics<Expression> dynamics = code.placed(in);
      MassFactor<Expression> factor(robot.multibody());
      factor.factor(dynamics);
      Values out(static_cast<size_t>(n) * n);
      (factor.*write)(out.data(), n);
      return transposed_square(out, n);
    });
  };
  add_factored({"mass_matrix_factor", "L of M = L' L, as sparse as M.", {q}, {{"triangle", n, n, "L"}}},
               &MassFactor<Expression>::write_factor);
  add_factored(
      {"inverse_mass_matrix", "The inverse of M, through its sparse factor.", {q}, {{"inverse", n, n, "M^-1"}}},
      &MassFactor<Expression>::write_inverse);
  add_both({"forward_dynamics", "The accelerations that efforts cause.", {q, qd, tau}, {qdd}}, true);
  return {};
}

}  // namespace mperl::detail
