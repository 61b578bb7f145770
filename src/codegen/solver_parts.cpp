// The traced pieces of the generated solvers. Inside them each column counts in its coordinate's unit, and each length
// in the robot's size.
#include <fmt/format.h>

#include <algorithm>

#include "codegen/robot_functions.hpp"
#include "constraints/inert_actuators.hpp"

namespace mperl::detail {
namespace {

constexpr double no_bound = 1e30;
// It keeps the residual finite at a half turn.
constexpr double least_squared_cosine = 1e-6;

bool has_limits(const ModelData& model, const Link& link) {
  bool limited = link.cone < unbounded;
  if (link.motion == Motion::prismatic) return false;  // A rod's length is tracked in any case.
  model.for_each_parameter(link, [&](int parameter) {
    limited = limited || model.coordinates[parameter].low > -unbounded || model.coordinates[parameter].high < unbounded;
  });
  return limited;
}

Values goal_of(const Rigid<Expression>& pose, double orientation_weight) {
  Values goal = {pose.position.x, pose.position.y, pose.position.z};
  for (int index = 0; index < 9; ++index) goal.push_back(pose.rotation[index / 3][index % 3]);
  goal.insert(goal.end(), {1.0, orientation_weight});
  return goal;
}

Mat3<Expression> rotation_of_traced_angles(const Expression& roll, const Expression& pitch, const Expression& yaw) {
  const Mat3<Expression> about_x = {{1.0, 0.0, 0.0}, {0.0, cos(roll), sin(roll)}, {0.0, -sin(roll), cos(roll)}};
  const Mat3<Expression> about_y = {{cos(pitch), 0.0, -sin(pitch)}, {0.0, 1.0, 0.0}, {sin(pitch), 0.0, cos(pitch)}};
  return turned_about_z(Mat3<Expression>{}, sin(yaw), cos(yaw)) * about_y * about_x;
}

/// The errors of the loops and of the tip, their Jacobian, and a measure that is zero only when all is met.
Values traced_equations(const RobotProgram& code, const std::vector<Values>& inputs) {
  const ModelData& model = code.robot.model();
  const int columns = code.robot.multibody().size();
  TreeDynamics<Expression> dynamics = code.placed(inputs);
  dynamics.balls_by_spin = model.constrained;
  LoopEquations<Expression> loops(model, code.robot.multibody(), code.layout.whole_rods);
  loops.evaluate(dynamics, nullptr);

  const Values& goal = inputs[1];
  const Expression position_weight = goal[12] / length_unit(model), orientation_weight = goal[13];
  const LinkFrame& tip_frame = model.parts[code.robot.tip()].output;
  const Rigid<Expression> tip = dynamics.world_from(tip_frame);
  const Vec3<Expression> gap = (tip.position - Vec3<Expression>{goal[0], goal[1], goal[2]}) * position_weight;
  Vec3<Expression> twice_sine;
  Expression chord2;  // 8·sin²(θ/2), which unlike the sine tells a half turn from none.
  for (int axis = 0; axis < 3; ++axis) {
    const Vec3<Expression> wanted = {goal[3 + 3 * axis], goal[4 + 3 * axis], goal[5 + 3 * axis]};
    twice_sine += cross(wanted, tip.rotation[axis]);
    chord2 += dot(tip.rotation[axis] - wanted, tip.rotation[axis] - wanted);
  }
  // The error is twice the vector part of the quaternion that leads from the goal to the tip.
  const Expression cosine = sqrt(max(1.0 - chord2 / 8, least_squared_cosine));
  const Vec3<Expression> half_turn = twice_sine * (0.25 * orientation_weight / cosine);

  Values error = loops.error;
  Expression cost = dot(gap, gap) + 0.5 * orientation_weight * chord2;
  for (const Expression& entry : error) cost += entry * entry;
  for (int row = 0; row < code.robot.tip_equations(); ++row)
    error.push_back(row < 3 ? gap[row] : 2.0 * half_turn[row - 3]);

  Values tip_rows(6 * static_cast<size_t>(columns));
  dynamics.for_motions(tip_frame.link, 0, tip.position, [&](int column, const Spatial<Expression>& motion) {
    const Vec3<Expression> turning = motion.angular * (cosine * orientation_weight) + cross(motion.angular, half_turn);
    add_to_column(tip_rows, column, motion.linear * position_weight, turning, false);
  });
  Values jacobian = loops.jacobian;
  jacobian.insert(jacobian.end(), tip_rows.begin(), tip_rows.end());

  Values out = error;
  for (size_t row = 0; row < error.size(); ++row) {
    for (const int column : code.layout.columns) {
      const Coordinate& coordinate = code.robot.coordinate_of(column);
      const bool actuated = column < code.robot.actuator_count();
      const Expression freedom = !actuated           ? (code.robot.follows_loops(column) ? 1.0 : 0.0)
                                 : model.constrained ? goal[12]
                                                     : 1.0;
      out.push_back(jacobian[row * columns + column] * coordinate.unit * freedom);
    }
  }
  out.push_back(cost);
  return out;
}

/// The least room that any limit leaves, and a sum that is finite only if the whole state is.
Values traced_margin(const RobotProgram& code, const std::vector<Values>& inputs) {
  const TracedRobot& robot = code.robot;
  Expression margin = 1.0, total;
  for (int index = 0; index < code.layout.size(); ++index) {
    const Coordinate& coordinate = robot.coordinate_of(code.layout.columns[index]);
    const Expression& value = inputs[0][index];
    if (coordinate.low > -unbounded) margin = min(margin, (value - coordinate.low) / coordinate.unit);
    if (coordinate.high < unbounded) margin = min(margin, (coordinate.high - value) / coordinate.unit);
    total += abs(value);
  }
  const TreeDynamics<Expression> dynamics = code.placed(inputs);
  for (const Link& link : robot.model().links) {
    if (link.cone == unbounded) continue;
    const Expression* vector = &dynamics.inputs[robot.multibody().input_of_parameter[link.parameter]];
    margin = min(margin, rotation_of(Vec3<Expression>{vector[0], vector[1], vector[2]}).x.x - std::cos(link.cone));
  }
  return {margin, total};
}

/// The configuration after a change in units, in which a ball's entries are a small turn about its parent's axes.
Values traced_advance(const RobotProgram& code, const std::vector<Values>& inputs) {
  const Multibody& multibody = code.robot.multibody();
  Values x = code.layout.spread(inputs[0], multibody.size()), change = code.layout.spread(inputs[1], multibody.size());
  for (const Multibody::Ball& ball : multibody.balls) {
    const Vec3<Expression> vector = Posture<Expression>::gathered(ball, x.data()) * ball.ratio;
    const Vec3<Expression> turn = Posture<Expression>::gathered(ball, change.data()), across = cross(vector, turn);
    // The series of the inverse Jacobian need only be near, as Newton's method corrects it.
    const Expression angle2 = dot(vector, vector), curl = 1.0 / 12 + angle2 * (1.0 / 720 + angle2 / 24000);
    const Vec3<Expression> rate = turn - across * 0.5 + cross(vector, across) * curl;
    for (int axis = 0; axis < 3; ++axis) change[ball.columns[axis]] = rate[axis];
  }
  Values out;
  for (const int column : code.layout.columns)
    out.push_back(x[column] + change[column] * code.robot.coordinate_of(column).unit);
  return out;
}

void eliminate(Routine& r) {
  constexpr double least_pivot = 1e-30;  // It keeps a singular system's answer finite, also in a float.
  const Buffer matrix = r.input(0), reduced = r.output(0), solution = r.output(1), side = r.output(2);
  const int size = matrix.rows();
  auto ratio = r.real("ratio"), swapped = r.real("swapped");
  auto best = r.integer("best");
  const auto exchange = [&](Variable<Real> a, Variable<Real> b) {
    swapped = a;
    a = b;
    b = swapped;
  };
  solution.copy_from(r.input(1));
  r.count(0, size,
          [&](const Integer& i) { r.count(0, size, [&](const Integer& j) { reduced(i, j) = matrix(i, j); }); });
  side[0] = 1.0;
  r.count(0, size, [&](const Integer& k) {
    best = k;
    r.count(k, size, [&](const Integer& i) { r.when(abs(reduced(i, k)) > abs(reduced(best, k)), [&] { best = i; }); });
    r.when(best > k, [&] {
      side[0] = -side[0];
      r.count(k, size, [&](const Integer& j) { exchange(reduced(k, j), reduced(best, j)); });
      exchange(solution[k], solution[best]);
    });
    r.when(reduced(k, k) < 0.0, [&] { side[0] = -side[0]; });
    r.when(abs(reduced(k, k)) < least_pivot, [&] { reduced(k, k) = least_pivot; });
    r.count(k + 1, size, [&](const Integer& i) {
      ratio = reduced(i, k) / reduced(k, k);
      r.count(k, size, [&](const Integer& j) { reduced(i, j) -= ratio * reduced(k, j); });
      solution[i] -= ratio * solution[k];
    });
  });
  r.count(0, size, [&](const Integer& k) {
    best = (size - 1) - k;
    r.count(best + 1, size, [&](const Integer& j) { solution[best] -= reduced(best, j) * solution[j]; });
    solution[best] = solution[best] / reduced(best, best);
  });
}

}  // namespace

StateLayout::StateLayout(const TracedRobot& robot, const std::vector<int>& links, bool with_masses) {
  const ModelData& model = robot.model();
  std::vector<bool> tracked(model.parameters.size(), true);
  for (const Span& span : model.spans) {
    bool whole = false;
    for (int link = span.first_link; link < span.first_link + span.link_count; ++link) {
      whole = whole || has_limits(model, model.links[link]) || (with_masses && robot.has_mass(link)) ||
              std::ranges::find(links, link) != links.end();
    }
    whole_rods.push_back(whole);
    for (int link = span.first_link; link < span.first_link + span.link_count && !whole; ++link) {
      if (model.links[link].motion == Motion::prismatic) continue;
      model.for_each_parameter(model.links[link], [&](int parameter) { tracked[parameter] = false; });
    }
  }
  for (int column = 0; column < robot.multibody().size(); ++column) {
    if (tracked[robot.multibody().columns[column]]) columns.push_back(column);
  }
  equations = LoopEquations<Expression>(model, robot.multibody(), whole_rods).rows();
}

Values StateLayout::spread(const Values& tracked, int column_count) const {
  Values all(column_count);
  for (size_t index = 0; index < columns.size(); ++index) all[columns[index]] = tracked[index];
  return all;
}

void solve_linear(Routine& routine, const Buffer& matrix, const Buffer& vector, const Buffer& side) {
  routine.call(fmt::format("eliminate_{}", vector.rows()), {matrix, vector}, {matrix, vector, side});
}

void add_elimination(ProgramBuilder& builder, int size) {
  const std::string name = fmt::format("eliminate_{}", size);
  if (builder.program.free_name(name) != name) return;
  builder.record(internal_function({name,
                                    "Gaussian elimination with row exchanges. The outputs may be the inputs.",
                                    {{"matrix", size, size, "A"}, {"vector", size, 0, "b"}},
                                    {{"reduced", size, size, "working space"},
                                     {"solution", size, 0, "x of A x = b"},
                                     {"side", 1, 0, "the sign of A's determinant"}}}),
                 eliminate);
}

void add_solver_parts(RobotProgram& code) {
  const TracedRobot& robot = code.robot;
  const std::string& prefix = code.layout.prefix;
  const int n = code.layout.size(), rows = code.rows();
  const Array goal = goal_array();
  const Array x = {"x", n, 0, "a configuration"};
  const auto for_columns = [&](const auto& value) {
    Values values;
    for (const int column : code.layout.columns) values.emplace_back(value(column, robot.coordinate_of(column)));
    return values;
  };

  Function home = {prefix + "home", "The configuration in which the robot starts.", {}, {code.state()}};
  home.internal = !prefix.empty();
  code.builder.trace(home, [&](const auto&) {
    return for_columns([&](int column, const auto&) { return robot.model().home[robot.multibody().columns[column]]; });
  });
  code.builder.trace(
      internal_function({prefix + "units",
                         "A change of each entry that matters as much as a radian.",
                         {},
                         {{"unit", n, 0, "m or rad"}}}),
      [&](const auto&) { return for_columns([](int, const Coordinate& coordinate) { return coordinate.unit; }); });
  code.builder.trace(internal_function({prefix + "equations",
                                        "How far the loops are from closed and the tip is from its goal.",
                                        {x, goal},
                                        {{"residual", rows, 0, "the loops, the position, the orientation"},
                                         {"derivative", rows, n, "its derivative; zero for what may not move"},
                                         {"cost", 1, 0, "a sum of squares"}}}),
                     [&](const std::vector<Values>& in) { return traced_equations(code, in); });
  code.builder.trace(internal_function({prefix + "margin",
                                        "The room that the limits leave.",
                                        {x},
                                        {{"room", 2, 0, "the least; a sum of all entries"}}}),
                     [&](const std::vector<Values>& in) { return traced_margin(code, in); });
  code.builder.trace(internal_function({prefix + "advance",
                                        "Takes a step.",
                                        {x, {"change", n, 0, "in units; for a ball, a turn"}},
                                        {{"moved", n, 0, "x after it"}}}),
                     [&](const std::vector<Values>& in) { return traced_advance(code, in); });
  if (!prefix.empty()) return;

  code.builder.trace(
      internal_function({"position_goal", "A goal with no orientation.", {{"target", 3, 0, "x, y, z"}}, {goal}}),
      [](const std::vector<Values>& in) {
        return goal_of({{}, {in[0][0], in[0][1], in[0][2]}}, 0);
      });
  code.builder.trace(
      internal_function(
          {"pose_goal", "A whole pose as a goal.", {{"target", 6, 0, "x, y, z, roll, pitch, yaw"}}, {goal}}),
      [](const std::vector<Values>& in) {
        const Values& target = in[0];
        return goal_of({rotation_of_traced_angles(target[3], target[4], target[5]), {target[0], target[1], target[2]}},
                       1);
      });
  if (robot.model().constrained) return;

  std::vector<bool> moves_tip(n);
  for (int link = robot.model().parts[robot.tip()].output.link; link > 0; link = robot.model().links[link].parent) {
    robot.model().for_each_parameter(robot.model().links[link], [&](int parameter) {
      const int column = robot.multibody().input_of_parameter[parameter];
      if (column < robot.actuator_count()) moves_tip[column] = true;
    });
  }
  // Run-time dimensions could give a lever to a joint that has none.
  const Goal position{robot.tip(), position_axes};
  const std::vector<int> only_turn_tip = robot.multibody().held.empty() && !robot.model().generic.empty()
                                             ? inert_actuators(robot.model(), {&position, 1})
                                             : std::vector<int>();
  code.builder.trace(
      internal_function({"ranges",
                         "What the search may do with each entry.",
                         {goal},
                         {{"lower", n, 0, "limit"},
                          {"upper", n, 0, "limit"},
                          {"reach", n, 0, "its unit if it can affect the goal, else 0"},
                          {"wraps", n, 0, "1 if a whole turn changes nothing, -1 if only a little"}}}),
      [&](const std::vector<Values>& in) {
        Values out;
        for (int index = 0; index < 4 * n; ++index) {
          const int column = index % n;
          const Coordinate& range = robot.coordinate_of(column);
          const bool only_turns = std::ranges::count(only_turn_tip, robot.multibody().columns[column]) > 0;
          const Expression reach = !moves_tip[column] ? Expression() : only_turns ? in[0][13] * range.unit : range.unit;
          out.push_back(std::array<Expression, 4>{std::max(range.low, -no_bound), std::min(range.high, no_bound), reach,
                                                  range.periodic ? 1.0
                                                  : range.screws ? -1.0
                                                                 : 0.0}[index / n]);
        }
        return out;
      });
}

}  // namespace mperl::detail
