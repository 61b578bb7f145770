#include "tests/common/robots.hpp"

namespace mperl::test {

TEST(Threads, StatesThatShareAModelChangeNoBit) {
  Random random(17);
  for (const char* name : {"six_axis_arm", "delta", "cable_robot"}) {
    const Model model(load(example(name)));
    const State home(model);
    std::vector<Target> targets;
    targets.reserve(100);
    for (int i = 0; i < 100; ++i)
      targets.emplace_back(
          (Pose(random_pose(random, 0.1).position, Pose().rotation) * frame_pose(model, home)).position);
    const std::vector<Solution> one = batch_move(model, home, targets, {}, 1),
                                three = batch_move(model, home, targets, {}, 3);
    for (size_t i = 0; i < targets.size(); ++i) {
      EXPECT_EQ(to_vector(one[i].values()), to_vector(three[i].values())) << name;
      EXPECT_EQ(one[i].reason(), three[i].reason());
    }
  }
}

}  // namespace mperl::test
