// Jacobians and dynamics with the loops closed. The passive columns follow the actuators by least squares on the loop
// equations, so that redundant equations and idle freedoms do no harm.
#include "codegen/robot_functions.hpp"

namespace mperl::detail {
namespace {

// The squared fraction of a push that the passive joints may leave unanswered, before the pose counts as singular.
constexpr ByPrecision unanswered{1e-4, 1e-8};

// The second round takes out the error that the damping leaves.
void respond(const RobotProgram& code, Routine& r) {
  const Buffer jacobian = r.input(0), push = r.input(1), motion = r.output(0);
  const int n = motion.rows(), rows = push.rows(), actuators = code.robot.actuator_count();
  const Buffer normal = r.array("normal", n, n), change = r.array("change", n), unmet = r.array("unmet", rows),
               side = r.array("side", 1);
  unmet.copy_from(push);
  motion.fill(0.0);
  r.count(0, 2, [&](const Integer&) {
    change.fill(0.0);
    r.count(0, n, [&](const Integer& j) {
      r.count(0, n, [&](const Integer& k) { normal(j, k) = 0.0; });
      normal(j, j) = least_damping.real();
    });
    r.count(actuators, n, [&](const Integer& j) {
      r.count(0, rows, [&](const Integer& i) {
        change[j] -= jacobian(i, j) * unmet[i];
        r.count(actuators, n, [&](const Integer& k) { normal(j, k) += jacobian(i, j) * jacobian(i, k); });
      });
    });
    solve_linear(r, normal, change, side);
    r.count(actuators, n, [&](const Integer& j) {
      motion[j] += change[j];
      r.count(0, rows, [&](const Integer& i) { unmet[i] += jacobian(i, j) * change[j]; });
    });
  });
  r.call(code.own("units"), {}, {change});
  motion.assign([&](const Integer& j) { return motion[j] * change[j]; });
  r.remark("At a singular pose no motion of the passive joints answers the push.");
  const auto total = r.real("total");
  r.sum(total, rows, [&](const Integer& i) { return unmet[i] * unmet[i] - unanswered.real() * push[i] * push[i]; });
  r.set_if(r.solved(), total <= cost_when_met.real());
}

void take_jacobian_from_equations(const RobotProgram& code, Routine& r) {
  const Buffer x = r.input(0), jacobian = r.output(0);
  const Buffer goal = r.array("goal", goal_array().rows), all_rows = r.array("all_rows", code.rows(), x.rows());
  goal.fill(0.0);
  goal[12] = 1.0;
  r.call(code.own("equations"), {x, goal}, {r.array("residual", code.rows()), all_rows, r.array("cost", 1)});
  r.count(0, jacobian.rows(),
          [&](const Integer& i) { r.count(0, x.rows(), [&](const Integer& j) { jacobian(i, j) = all_rows(i, j); }); });
}

void find_sensitivity(const RobotProgram& code, Routine& r) {
  const Buffer x = r.input(0), jacobian = r.output(0), follows = r.output(1);
  const Buffer unit = r.array("unit", x.rows()), push = r.array("push", jacobian.rows()),
               motion = r.array("motion", x.rows());
  auto answered = r.integer("answered");
  r.call(code.own("units"), {}, {unit});
  r.call(code.own("loop_jacobian"), {x}, {jacobian});
  answered = 1;
  r.count(0, code.robot.actuator_count(), [&](const Integer& k) {
    push.assign([&](const Integer& i) { return jacobian(i, k) / unit[k]; });
    r.attempt(code.own("respond"), {jacobian, push}, {motion});
    r.when(r.solved() < 1, [&] { answered = 0; });
    r.count(0, x.rows(), [&](const Integer& j) { follows(j, k) = motion[j]; });
    follows(k, k) = 1.0;
  });
  r.solved() = answered;
}

void reduce_efforts(const RobotProgram& code, Routine& r) {
  const Buffer x = r.input(0), jacobian = r.input(1), follows = r.input(2), qd = r.input(3), qdd = r.input(4),
               tau = r.output(0);
  const int n = x.rows(), actuators = tau.rows();
  const Buffer rates = r.array("rates", n), accelerations = r.array("accelerations", n),
               push = r.array("push", jacobian.rows()), efforts = r.array("efforts", n);
  r.count(0, n, [&](const Integer& j) {
    r.sum(rates[j], actuators, [&](const Integer& k) { return follows(j, k) * qd[k]; });
  });
  r.call("loop_bias", {x, rates}, {push});
  r.attempt(code.own("respond"), {jacobian, push}, {accelerations});
  r.count(0, n, [&](const Integer& j) {
    r.accumulate(accelerations[j], actuators, [&](const Integer& k) { return follows(j, k) * qdd[k]; });
  });
  r.call("tree_efforts", {x, rates, accelerations}, {efforts});
  r.count(0, actuators,
          [&](const Integer& k) { r.sum(tau[k], n, [&](const Integer& j) { return follows(j, k) * efforts[j]; }); });
}

void reduce_mass(Routine& r) {
  const Buffer x = r.input(0), follows = r.input(1), mass = r.output(0);
  const Buffer motion = r.array("motion", x.rows()), momentum = r.array("momentum", x.rows());
  r.count(0, mass.rows(), [&](const Integer& k) {
    motion.assign([&](const Integer& j) { return follows(j, k); });
    r.call("tree_momentum", {x, motion}, {momentum});
    r.count(0, mass.rows(), [&](const Integer& i) {
      r.sum(mass(i, k), x.rows(), [&](const Integer& j) { return follows(j, i) * momentum[j]; });
    });
  });
}

/// Drives the robot from home to the routine's first input.
struct Assembled {
  Assembled(const RobotProgram& code, Routine& routine)
      : r(routine),
        x(r.array("x", code.layout.size())),
        jacobian(r.array("derivative", code.layout.equations, x.rows())),
        follows(r.array("follows", x.rows(), code.robot.actuator_count())) {
    r.attempt(code.own("drive"), {r.input(0), home(code)}, {x});
    then([&] { r.attempt(code.own("sensitivity"), {x}, {jacobian, follows}); });
  }

  Buffer home(const RobotProgram& code) {
    Buffer start = r.array("start", x.rows());
    r.call(code.own("home"), {}, {start});
    return start;
  }
  Buffer zeros() {
    Buffer still = r.array("still", r.input(0).rows());
    still.fill(0.0);
    return still;
  }
  void then(const Routine::Steps& steps) { r.when(r.solved() > 0, steps); }
  void efforts(const Buffer& qd, const Buffer& qdd, const Buffer& tau) {
    then([&] { r.attempt("reduced_efforts", {x, jacobian, follows, qd, qdd}, {tau}); });
  }
  void mass(const Buffer& matrix) { r.call("reduced_mass", {x, follows}, {matrix}); }

  Routine& r;
  Buffer x, jacobian, follows;
};

struct LoopArrays {
  explicit LoopArrays(const RobotProgram& code)
      : x{"x", code.layout.size(), 0, "a configuration"},
        jacobian{"derivative", code.layout.equations, x.rows, "the derivative of the loop equations"},
        follows{"follows", x.rows, code.robot.actuator_count(), "the rate of x for a unit rate of each actuator"},
        push{"push", jacobian.rows, 0, "a rate of change of the loop equations"} {}

  Array x, jacobian, follows, push;
};

Values tracked_entries(const RobotProgram& code, const Values& all) {
  Values tracked;
  for (const int column : code.layout.columns) tracked.push_back(all[column]);
  return tracked;
}

Values traced_loop_jacobian(const RobotProgram& code, const std::vector<Values>& inputs) {
  const TracedRobot& robot = code.robot;
  TreeDynamics<Expression> dynamics = code.placed(inputs);
  LoopEquations<Expression> loops(robot.model(), robot.multibody(), code.layout.whole_rods);
  loops.evaluate(dynamics, nullptr);
  Values entries;
  for (int row = 0; row < loops.rows(); ++row) {
    for (const int column : code.layout.columns) {
      const bool moves = column < robot.actuator_count() || robot.follows_loops(column);
      entries.push_back(loops.jacobian[row * robot.multibody().size() + column] *
                        (moves ? robot.coordinate_of(column).unit : 0));
    }
  }
  return entries;
}

void add_traced_dynamics(RobotProgram& code, const LoopArrays& arrays) {
  const int n = code.layout.size(), columns = code.robot.multibody().size();
  const Array rates = {"rates", n, 0, "of x"};
  code.builder.trace(
      internal_function({"loop_bias", "How the loops would open at steady rates.", {arrays.x, rates}, {arrays.push}}),
      [&](const std::vector<Values>& in) {
        TreeDynamics<Expression> dynamics = code.placed(in);
        dynamics.motions[0].acceleration = {};
        LoopEquations<Expression> loops(code.robot.model(), code.robot.multibody(), code.layout.whole_rods);
        loops.evaluate(dynamics, code.layout.spread(in[1], columns).data());
        return loops.bias;
      });
  code.builder.trace(internal_function({"tree_efforts",
                                        "Recursive Newton-Euler, with the loops cut.",
                                        {arrays.x, rates, {"accelerations", n, 0, "of x"}},
                                        {{"efforts", n, 0, "on x"}}}),
                     [&](const std::vector<Values>& in) {
                       Values all(columns);
                       code.placed(in).inverse(code.layout.spread(in[1], columns).data(),
                                               code.layout.spread(in[2], columns).data(), {}, all.data());
                       return tracked_entries(code, all);
                     });
  code.builder.trace(internal_function({"tree_momentum",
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
  const Function jacobian = internal_function(
      {code.own("loop_jacobian"), "Each entry of x counts in its unit.", {arrays.x}, {arrays.jacobian}});
  if (balls_by_spin) {
    code.builder.record(jacobian, [&](Routine& r) { take_jacobian_from_equations(code, r); });
  } else {
    code.builder.trace(jacobian, [&](const std::vector<Values>& in) { return traced_loop_jacobian(code, in); });
  }
  add_elimination(code.builder, code.layout.size());
  code.builder.record(internal_function({code.own("respond"),
                                         "The least motion of the passive joints that cancels a push on the loops.",
                                         {arrays.jacobian, arrays.push},
                                         {{"motion", arrays.x.rows, 0, "of x"}}},
                                        true),
                      [&](Routine& r) { respond(code, r); });
  code.builder.record(internal_function({code.own("sensitivity"),
                                         "How the passive joints follow the actuators.",
                                         {arrays.x},
                                         {arrays.jacobian, arrays.follows}},
                                        true),
                      [&](Routine& r) { find_sensitivity(code, r); });
}

void add_loop_dynamics(RobotProgram& code, bool with_forward) {
  const LoopArrays arrays(code);
  const int count = code.robot.actuator_count();
  const Array q = code.actuators("q", "positions"), qd = code.actuators("qd", "rates");
  const Array qdd = code.actuators("qdd", "accelerations"), tau = code.actuators("tau", "torques and forces");
  const Array mass = {"mass", count, count, "M"};
  add_traced_dynamics(code, arrays);
  code.builder.record(internal_function({"reduced_efforts",
                                         "The tree's efforts, as the actuators bear them.",
                                         {arrays.x, arrays.jacobian, arrays.follows, qd, qdd},
                                         {tau}},
                                        true),
                      [&](Routine& r) { reduce_efforts(code, r); });
  code.builder.record(
      internal_function(
          {"reduced_mass", "The tree's inertia, as the actuators feel it.", {arrays.x, arrays.follows}, {mass}}),
      reduce_mass);

  const auto add = [&](Function function, const std::function<void(Routine&, Assembled&)>& steps) {
    function.summary +=
        " The robot is driven from home to q. Gives 1, or 0 if it cannot get there or is singular there.";
    function.tells_success = true;
    code.builder.record(function, [&](Routine& r) {
      Assembled robot(code, r);
      steps(r, robot);
    });
  };
  add({"inverse_dynamics", "The actuators' efforts that give a motion.", {q, qd, qdd}, {tau}},
      [](Routine& r, Assembled& robot) { robot.efforts(r.input(1), r.input(2), r.output(0)); });
  add({"gravity_efforts", "The efforts that hold the robot still.", {q}, {tau}}, [](Routine& r, Assembled& robot) {
    const Buffer still = robot.zeros();
    robot.efforts(still, still, r.output(0));
  });
  add({"mass_matrix", "The inertia that the actuators feel.", {q}, {mass}},
      [](Routine& r, Assembled& robot) { robot.then([&] { robot.mass(r.output(0)); }); });
  if (!with_forward) return;
  add_elimination(code.builder, count);
  add({"forward_dynamics", "The actuators' accelerations that efforts cause.", {q, qd, tau}, {qdd}},
      [&](Routine& r, Assembled& robot) {
        const Buffer matrix = r.array("mass", count, count), spare = r.array("spare", count);
        robot.efforts(r.input(1), robot.zeros(), spare);
        robot.then([&] {
          spare.assign([&](const Integer& k) { return r.input(2)[k] - spare[k]; });
          robot.mass(matrix);
          solve_linear(r, matrix, spare, r.array("side", 1));
          r.output(0).copy_from(spare);
        });
      });
}

}  // namespace mperl::detail
