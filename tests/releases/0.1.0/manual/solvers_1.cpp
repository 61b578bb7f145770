#include <mperl/mperl.hpp>
using namespace mperl;

int main() {
  Robot robot = load("examples/robots/agents_6dof.mperl").build();
  const std::vector<std::vector<Wheel>> wheels = {swedish_wheels(3, 0.1, 0.03)};  // or mecanum_wheels
  std::vector<PlanarPose> measured;  // From motion capture, in the order of mobile_bases.
  for (const FrameId base : mobile_bases(robot.model())) {
    const Pose pose = robot.pose(base);
    measured.push_back({pose.position.x(), pose.position.y(), pose.roll_pitch_yaw().z()});
  }
  const TrackingStep step = track(robot.model(), robot.state(), measured, Pose(0.3, 0, 0.45), wheels);
  return step.set_point && step.wheel_speeds.size() == 3 ? 0 : 1;
}
