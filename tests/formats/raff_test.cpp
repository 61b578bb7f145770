#include "tests/common/robots.hpp"

namespace mperl::test {

TEST(Raff, ADeltaMatchesTheSameDeltaInTheLanguage) {
  const Model raff(load(source_dir() / "examples/robots/delta.raff")), language(load(example("delta")));
  EXPECT_EQ(raff.mobility().freedoms, 3);
  EXPECT_THAT(raff.actuator_names(), testing::ElementsAre("joint2", "joint12", "joint22"));
  Random random(1);
  for (int trial = 0; trial < 20; ++trial) {
    const std::vector<double> motors = {random.uniform(-0.3, 0.9), random.uniform(-0.3, 0.9),
                                        random.uniform(-0.3, 0.9)};
    const Solution a = Robot(raff).actuate(detail::view_of(motors)),
                   b = Robot(language).actuate(detail::view_of(motors));
    ASSERT_TRUE(a && b) << a.reason();
    EXPECT_LT(distance(a.pose(), b.pose()) + angle(a.pose(), b.pose()), 1e-7);
  }
}

TEST(Raff, ForksSlidesAndMistakes) {
  const auto robot = [](const std::string& links) {
    return parse("RAFF x robot r {\n" + links + "}", "x.raff").build();
  };
  const Pose fork =
      robot("link 1 { parameters { gamma 90 epsilon 100 d 200 alpha 90 r 50 } type 1 pred 0 range { 0 80 } }").pose();
  EXPECT_LT(distance(fork, 0.05, 0.2, 0.1), 1e-15);
  EXPECT_THAT(error_of([&] { robot("link 2 { prd 1 }"); }),
              HasSubstr("x.raff:2:10: unknown word 'prd'; did you mean 'pred'?"));
  EXPECT_THAT(error_of([&] { robot("link 2 { pred 5 }"); }), HasSubstr("no link 5"));
  EXPECT_THAT(error_of([&] { robot("link 2 { pred 3 } link 3 { pred 2 }"); }), HasSubstr("cycle"));
  EXPECT_THAT(error_of([&] { robot("link 2 { pred 1 "); }), HasSubstr("ends too soon"));
}

TEST(DenavitHartenberg, BothTablesOfTheUr5MatchItsUrdf) {
  REQUIRE_TEST_DATA();
  const Model urdf(load(test_data("corpus/urdf/ur5.urdf")));
  const Model classic(parse(R"(
    Arm = DH(Revolute(actuated), d=0.089159, alpha=90 deg) -> DH(Revolute(actuated), a=-0.425) ->
          DH(Revolute(actuated), a=-0.39225) -> DH(Revolute(actuated), d=0.10915, alpha=90 deg) ->
          DH(Revolute(actuated), d=0.09465, alpha=-90 deg) -> DH(Revolute(actuated), d=0.0823)
    Anchor(Arm, yaw=180 deg))"));
  System craig;
  for (const DhRow& row :
       {DhRow{0, 0, 0.089159, pi, true}, DhRow{0, pi / 2, 0, 0, true}, DhRow{-0.425, 0, 0, 0, true},
        DhRow{-0.39225, 0, 0.10915, 0, true}, DhRow{0, pi / 2, 0.09465, 0, true}, DhRow{0, -pi / 2, 0.0823, 0, true}}) {
    craig = craig->*denavit_hartenberg(Revolute().actuated(), row);
  }
  const Model modified(craig.anchor(craig.head()));
  Random random(2);
  for (int trial = 0; trial < 20; ++trial) {
    const std::vector<double> values = random_values(urdf, random);
    const Pose known = pose_at(urdf, values, urdf.frame("tool0"));
    for (const Pose& pose : {pose_at(classic, values), pose_at(modified, values)})
      EXPECT_LT(distance(pose, known) + angle(pose, known), 1e-9);
  }
}

}  // namespace mperl::test
