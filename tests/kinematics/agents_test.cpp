#include <mperl/agents.hpp>

#include "tests/common/robots.hpp"

namespace mperl::test {
namespace {

// How a base moves at these wheel speeds, from the textbook forward formulas of the two layouts used below.
PlanarPose driven_by(const std::vector<double>& w) {
  if (w.size() == 4)
    return {0.01 * (w[0] + w[1] + w[2] + w[3]), 0.01 * (w[1] + w[2] - w[0] - w[3]), 0.04 * (w[1] + w[3] - w[0] - w[2])};
  return {0.03 * (w[2] - w[1]) / std::sqrt(3), 0.01 * (2 * w[0] - w[1] - w[2]), 0.1 * (w[0] + w[1] + w[2])};
}

const std::vector<Wheel> three_swedish = swedish_wheels(3, 0.1, 0.03), four_mecanum = mecanum_wheels(0.3, 0.2, 0.04);

}  // namespace

TEST(Agents, WheelSpeedsInvertTheTextbookFormulas) {
  for (const std::vector<Wheel>& wheels : {three_swedish, four_mecanum}) {
    const PlanarPose velocity = driven_by(wheel_speeds(wheels, {0.3, -0.2, 0.7}));
    EXPECT_NEAR(velocity.x, 0.3, 1e-14);
    EXPECT_NEAR(velocity.y, -0.2, 1e-14);
    EXPECT_NEAR(velocity.yaw, 0.7, 1e-14);
  }
}

TEST(Agents, ThePlatformFollowsAPathWithin5mmUnderNoisyTracking) {
  for (const bool all_driven : {true, false}) {
    const System system = load(example("agents_6dof"));
    if (!all_driven) system["Leg2.Base"].passive({"yaw"});
    const Model model(system);
    State state(model), truth(model);
    const std::vector<FrameId> frames = mobile_bases(model);
    const std::vector<std::vector<Wheel>> wheels = {three_swedish, four_mecanum, three_swedish};
    std::vector<PlanarPose> bases;
    for (const FrameId frame : frames) {
      const Pose pose = frame_pose(model, state, frame);
      bases.push_back({pose.position.x(), pose.position.y(), pose.roll_pitch_yaw().z()});
    }
    Random random(21);
    double worst = 0;
    for (int tick = 1; tick <= 1000; ++tick) {
      const double phase = 2 * pi * tick / 1000;
      const Pose wanted(0.15 * std::sin(phase), 0.15 - 0.15 * std::cos(phase), 0.5 - 0.04 * std::sin(phase), 0, 0,
                        0.2 * std::sin(phase));
      std::vector<PlanarPose> measured = bases;
      for (PlanarPose& pose : measured)
        pose = {pose.x + random.uniform(-1e-3, 1e-3), pose.y + random.uniform(-1e-3, 1e-3),
                pose.yaw + random.uniform(-2e-3, 2e-3)};
      const TrackingStep step = track(model, state, measured, wanted, wheels, {.wheel_speed = 30});
      ASSERT_EQ(outcome(step.set_point), "solved");
      for (size_t i = 0; i < bases.size(); ++i) {
        std::vector<double> speeds = step.wheel_speeds[i];
        for (double& speed : speeds) speed *= random.uniform(0.9, 1.0);  // Slip.
        const PlanarPose velocity = driven_by(speeds);
        const double c = std::cos(bases[i].yaw), s = std::sin(bases[i].yaw);
        bases[i] = {bases[i].x + 0.02 * (c * velocity.x - s * velocity.y),
                    bases[i].y + 0.02 * (s * velocity.x + c * velocity.y), bases[i].yaw + 0.02 * velocity.yaw};
      }
      track(model, truth, bases, wanted,
            wheels);  // With no noise, this puts `truth` where the bases hold the platform.
      worst = std::max(worst, distance(frame_pose(model, truth), wanted));
    }
    EXPECT_LT(worst, 0.005);
  }
}

TEST(Agents, AFarTargetIsApproachedInSmallStepsAndAnImpossibleOneStopsTheWheels) {
  const Model model(parse("B = OmniBase(actuated, yaw=0.5)\nAnchor(B, (1, 0, 0))"));
  State state(model);
  const std::vector<PlanarPose> measured = {{1, 0, 0.5}};
  const TrackingStep step = track(model, state, measured, {9, 0, 0}, {&four_mecanum, 1});
  EXPECT_NEAR(step.velocities[0].x, 0.2 * std::cos(0.5), 1e-7);
  EXPECT_NEAR(step.velocities[0].y, -0.2 * std::sin(0.5), 1e-7);
  const TrackingStep lifted = track(model, state, measured, {1, 0, 1}, {&four_mecanum, 1});
  EXPECT_FALSE(lifted.set_point);
  EXPECT_THAT(lifted.wheel_speeds[0], testing::Each(0));
}

}  // namespace mperl::test
