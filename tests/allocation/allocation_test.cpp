#include <atomic>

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

}  // namespace mperl::test
