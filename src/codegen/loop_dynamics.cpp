// Jacobians and dynamics with the loops closed. The passive columns follow the actuators by least squares on the loop
// equations, so that redundant equations and idle freedoms do no harm.
#include "codegen/robot_functions.hpp"

namespace mperl::detail {
namespace {

// The second round takes out the error that the damping leaves.
constexpr std::string_view respond_script = R"(
  array normal {n} {n}
  array change {n}
  array unmet {m}
  array side 1
  real total
  integer solved
  for i 0 {m}
    unmet[i] = push[i]
  end
  for j 0 {n}
    motion[j] = 0.0
  end
  for round_number 0 2
    for j 0 {n}
      change[j] = 0.0
      for k 0 {n}
        normal[j, k] = 0.0
      end
      normal[j, j] = {damping}
    end
    for j {a} {n}
      for i 0 {m}
        change[j] = change[j] - slope[i, j] * unmet[i]
        for k {a} {n}
          normal[j, k] = normal[j, k] + slope[i, j] * slope[i, k]
        end
      end
    end
    call eliminate_{n} normal change -> normal change side
    for j {a} {n}
      motion[j] = motion[j] + change[j]
      for i 0 {m}
        unmet[i] = unmet[i] + slope[i, j] * change[j]
      end
    end
  end
  call {_}units -> change
  for j 0 {n}
    motion[j] = motion[j] * change[j]
  end
  # At a singular pose no motion of the passive joints answers the push.
  total = 0.0
  for i 0 {m}
    total = total + unmet[i] * unmet[i] - {unmet} * push[i] * push[i]
  end
  solved = 0
  if total <= {misfit}
    solved = 1
  end
)";

constexpr std::string_view shared_slopes_script = R"(
  array goal {goal}
  array miss {r}
  array all_rows {r} {n}
  array misfit 1
  for i 0 {goal}
    goal[i] = 0.0
  end
  goal[12] = 1.0
  call {_}equations x goal -> miss all_rows misfit
  for i 0 {m}
    for j 0 {n}
      slope[i, j] = all_rows[i, j]
    end
  end
)";

constexpr std::string_view sensitivity_script = R"(
  array unit {n}
  array push {m}
  array motion {n}
  integer solved answered
  call {_}units -> unit
  call {_}loop_slopes x -> slope
  answered = 1
  for k 0 {a}
    for i 0 {m}
      push[i] = slope[i, k] / unit[k]
    end
    call {_}respond slope push -> motion solved
    if solved < 1
      answered = 0
    end
    for j 0 {n}
      follows[j, k] = motion[j]
    end
    follows[k, k] = 1.0
  end
  solved = answered
)";

constexpr std::string_view assemble_script = R"(
  array start {n}
  integer solved
  call {_}home -> start
  call {_}drive q start -> x solved
  if solved > 0
    call {_}sensitivity x -> slope follows solved
  end
)";

constexpr std::string_view efforts_script = R"(
  array rates {n}
  array accelerations {n}
  array push {m}
  array efforts {n}
  integer solved
  for j 0 {n}
    rates[j] = 0.0
    for k 0 {a}
      rates[j] = rates[j] + follows[j, k] * qd[k]
    end
  end
  call loop_bias x rates -> push
  call {_}respond slope push -> accelerations solved
  for j 0 {n}
    for k 0 {a}
      accelerations[j] = accelerations[j] + follows[j, k] * qdd[k]
    end
  end
  call tree_efforts x rates accelerations -> efforts
  for k 0 {a}
    tau[k] = 0.0
    for j 0 {n}
      tau[k] = tau[k] + follows[j, k] * efforts[j]
    end
  end
)";

constexpr std::string_view assembled = R"(
  array x {n}
  array slope {m} {n}
  array follows {n} {a}
  integer solved
  call assemble q -> x slope follows solved
)";

constexpr std::string_view inverse_script = R"(
  if solved > 0
    call reduced_efforts x slope follows qd qdd -> tau solved
  end
)";

constexpr std::string_view gravity_script = R"(
  array still {a}
  for k 0 {a}
    still[k] = 0.0
  end
  if solved > 0
    call reduced_efforts x slope follows still still -> tau solved
  end
)";

constexpr std::string_view reduced_mass_script = R"(
  array motion {n}
  array momentum {n}
  for k 0 {a}
    for j 0 {n}
      motion[j] = follows[j, k]
    end
    call tree_momentum x motion -> momentum
    for i 0 {a}
      mass[i, k] = 0.0
      for j 0 {n}
        mass[i, k] = mass[i, k] + follows[j, i] * momentum[j]
      end
    end
  end
)";

constexpr std::string_view mass_script = R"(
  if solved > 0
    call reduced_mass x follows -> mass
  end
)";

constexpr std::string_view forward_script = R"(
  array mass {a} {a}
  array still {a}
  array spare {a}
  array side 1
  for k 0 {a}
    still[k] = 0.0
  end
  if solved > 0
    call reduced_efforts x slope follows qd still -> spare solved
  end
  if solved > 0
    for k 0 {a}
      spare[k] = tau[k] - spare[k]
    end
    call reduced_mass x follows -> mass
    call eliminate_{a} mass spare -> mass qdd side
  end
)";

struct LoopArrays {
  explicit LoopArrays(const RobotProgram& code)
      : x{"x", code.layout.size(), 0, "a configuration"},
        slope{"slope", code.layout.equations, x.rows, "the derivative of the loop equations"},
        follows{"follows", x.rows, code.robot.actuator_count(), "the rate of x for a unit rate of each actuator"},
        push{"push", slope.rows, 0, "a rate of change of the loop equations"} {}

  Array x, slope, follows, push;
};

Function loop_helper(Function function, bool tells_success = false) {
  function.internal = true;
  function.tells_success = tells_success;
  return function;
}

Values tracked_entries(const RobotProgram& code, const Values& all) {
  Values tracked;
  for (const int column : code.layout.columns) tracked.push_back(all[column]);
  return tracked;
}

Values traced_slopes(const RobotProgram& code, const std::vector<Values>& inputs) {
  const TracedRobot& robot = code.robot;
  TreeDynamics<Expression> dynamics = code.placed(inputs);
  LoopEquations<Expression> loops(robot.model(), robot.multibody(), code.layout.whole_rods);
  loops.evaluate(dynamics, nullptr);
  Values slopes;
  for (int row = 0; row < loops.rows(); ++row) {
    for (const int column : code.layout.columns) {
      const bool moves = column < robot.actuator_count() || robot.follows_loops(column);
      slopes.push_back(loops.jacobian[row * robot.multibody().size() + column] *
                       (moves ? robot.coordinate_of(column).unit : 0));
    }
  }
  return slopes;
}

void add_traced_dynamics(RobotProgram& code, const LoopArrays& arrays) {
  const int n = code.layout.size(), columns = code.robot.multibody().size();
  const Array rates = {"rates", n, 0, "of x"};
  code.builder.trace(
      loop_helper({"loop_bias", "How the loops would open at steady rates.", {arrays.x, rates}, {arrays.push}}),
      [&](const std::vector<Values>& in) {
        TreeDynamics<Expression> dynamics = code.placed(in);
        dynamics.motions[0].acceleration = {};
        LoopEquations<Expression> loops(code.robot.model(), code.robot.multibody(), code.layout.whole_rods);
        loops.evaluate(dynamics, code.layout.spread(in[1], columns).data());
        return loops.bias;
      });
  code.builder.trace(loop_helper({"tree_efforts",
                                  "Recursive Newton-Euler, with the loops cut.",
                                  {arrays.x, rates, {"accelerations", n, 0, "of x"}},
                                  {{"efforts", n, 0, "on x"}}}),
                     [&](const std::vector<Values>& in) {
                       Values all(columns);
                       code.placed(in).inverse(code.layout.spread(in[1], columns).data(),
                                               code.layout.spread(in[2], columns).data(), {}, all.data());
                       return tracked_entries(code, all);
                     });
  code.builder.trace(loop_helper({"tree_momentum",
                                  "The mass matrix of the cut tree, times rates.",
                                  {arrays.x, rates},
                                  {{"momentum", n, 0, "of x"}}}),
                     [&](const std::vector<Values>& in) {
                       TreeDynamics<Expression> dynamics = code.placed(in);
                       dynamics.motions[0].acceleration = {};
                       Values all(columns);
                       dynamics.inverse(nullptr, code.layout.spread(in[1], columns).data(), {}, all.data());
                       return tracked_entries(code, all);
                     });
}

}  // namespace

void add_sensitivity(RobotProgram& code, bool balls_by_spin) {
  const LoopArrays arrays(code);
  const std::string& prefix = code.layout.prefix;
  const Function slopes =
      loop_helper({prefix + "loop_slopes", "Each entry of x counts in its unit.", {arrays.x}, {arrays.slope}});
  if (balls_by_spin) {
    code.builder.script(slopes, code.filled(shared_slopes_script));
  } else {
    code.builder.trace(slopes, [&](const std::vector<Values>& in) { return traced_slopes(code, in); });
  }
  add_elimination(code.builder, code.layout.size());
  code.builder.script(loop_helper({prefix + "respond",
                                   "The least motion of the passive joints that cancels a push on the loops.",
                                   {arrays.slope, arrays.push},
                                   {{"motion", arrays.x.rows, 0, "of x"}}},
                                  true),
                      code.filled(respond_script));
  code.builder.script(loop_helper({prefix + "sensitivity",
                                   "How the passive joints follow the actuators.",
                                   {arrays.x},
                                   {arrays.slope, arrays.follows}},
                                  true),
                      code.filled(sensitivity_script));
}

void add_loop_dynamics(RobotProgram& code, bool with_forward) {
  const LoopArrays arrays(code);
  const int count = code.robot.actuator_count();
  const Array q = code.actuators("q", "positions"), qd = code.actuators("qd", "rates");
  const Array qdd = code.actuators("qdd", "accelerations"), tau = code.actuators("tau", "torques and forces");
  const Array mass = {"mass", count, count, "M"};
  add_traced_dynamics(code, arrays);
  code.builder.script(
      loop_helper({"assemble", "Drives the robot from home to q.", {q}, {arrays.x, arrays.slope, arrays.follows}},
                  true),
      code.filled(assemble_script));
  code.builder.script(loop_helper({"reduced_efforts",
                                   "The tree's efforts, as the actuators bear them.",
                                   {arrays.x, arrays.slope, arrays.follows, qd, qdd},
                                   {tau}},
                                  true),
                      code.filled(efforts_script));
  code.builder.script(
      loop_helper(
          {"reduced_mass", "The tree's inertia, as the actuators feel it.", {arrays.x, arrays.follows}, {mass}}),
      code.filled(reduced_mass_script));

  const auto add = [&](Function function, std::string_view script) {
    function.summary +=
        " The robot is driven from home to q. Gives 1, or 0 if it cannot get there or is singular there.";
    function.tells_success = true;
    code.builder.script(function, code.filled(std::string(assembled).append(script)));
  };
  add({"inverse_dynamics", "The actuators' efforts that give a motion.", {q, qd, qdd}, {tau}}, inverse_script);
  add({"gravity_efforts", "The efforts that hold the robot still.", {q}, {tau}}, gravity_script);
  add({"mass_matrix", "The inertia that the actuators feel.", {q}, {mass}}, mass_script);
  if (!with_forward) return;
  add_elimination(code.builder, count);
  add({"forward_dynamics", "The actuators' accelerations that efforts cause.", {q, qd, tau}, {qdd}}, forward_script);
}

}  // namespace mperl::detail
