#include <atomic>

#include "tests/common/massive_robots.hpp"
#include "tests/common/robots.hpp"

// This program replaces the C allocator's entry points, which operator new and Eigen both go through.
namespace {
std::atomic<long> allocations;
}

extern "C" {
void* __libc_malloc(size_t size);
void* __libc_calloc(size_t count, size_t size);
void* __libc_realloc(void* memory, size_t size);

void* malloc(size_t size) noexcept {
  ++allocations;
  return __libc_malloc(size);
}
void* calloc(size_t count, size_t size) noexcept {
  ++allocations;
  return __libc_calloc(count, size);
}
void* realloc(void* memory, size_t size) noexcept {
  ++allocations;
  return __libc_realloc(memory, size);
}
}

namespace mperl::test {

TEST(Allocation, AWarmSolveMakesNone) {
  const long at_start = allocations;
  for (const char* name : {"six_axis_arm", "single_scara", "desk_plotter", "delta", "stewart", "cable_robot",
                           "agents_6dof", "belt_drive"}) {
    Robot robot = example_robot(name);
    const Model& model = robot.model();
    const Pose home = robot.pose();
    const bool holds_orientation = model.mobility().freedoms == 6;
    std::vector<double> jacobian(6 * model.actuators().size());
    int solved = 0;
    const auto go = [&](double shift) {
      const Solution there =
          robot.move(Target(Pose(-shift, shift / 2, 0) * home).only(holds_orientation ? Axes::pose : Axes::position));
      actuator_jacobian(model, robot.state(), FrameId::end_effector,
                        Eigen::Map<Eigen::MatrixXd>(jacobian.data(), 6, std::ssize(model.actuators())));
      const Solution back = robot.move(Target(home).only(holds_orientation ? Axes::pose : Axes::position));
      solved += there && back && robot.actuate(there.actuators()) ? 1 : 0;
    };
    go(0.01);
    go(0.07);
    const long before = allocations;
    for (int i = 0; i < 30; ++i) go(0.002 * i);
    EXPECT_EQ(allocations - before, 0) << name;
    EXPECT_EQ(solved, 32) << name;
  }
  EXPECT_GT(allocations, at_start) << "the counter must see the set-up";
}

TEST(Allocation, WarmDynamicsMakesNone) {
  const Model tree(random_tree(5, {.joints = 7, .floating = true, .coupled = true, .kinds = 8}));
  const Model loops(weighted_example("delta"));
  State tree_state(tree), loop_state(loops);
  const auto n = std::ssize(independent_parameters(tree));
  const Numbers q(n, 0.3), three(3, 0.1);
  Numbers out(n), matrix(n * n), three_out(3);
  const std::vector<ExternalForce> push = {{.force = {1, 2, 3}}};
  const auto go = [&](ExternalForces forces) {
    inverse_dynamics(tree, tree_state, mapped(q), mapped(q), mapped(q), mapped(out), forces);
    forward_dynamics(tree, tree_state, mapped(q), mapped(q), mapped(q), mapped(out), forces);
    inverse_mass_matrix(tree, tree_state, mapped(q), mapped(matrix, n));
    return actuator_efforts(loops, loop_state, mapped(three), mapped(three), mapped(three_out), forces) &&
           actuator_accelerations(loops, loop_state, mapped(three), mapped(three), mapped(three_out), forces);
  };
  go({});
  const long before = allocations;
  const bool answered = go(push);
  EXPECT_EQ(allocations - before, 0);
  EXPECT_TRUE(answered);
}

}  // namespace mperl::test
