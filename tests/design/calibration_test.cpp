#include "tests/design/crooked_delta.hpp"

namespace mperl::test {
namespace {

TEST(Calibration, ADeltaWithMillimetreErrorsEndsUnderATenthOnOtherPoints) {
  detail::Random random(4);
  const Model ideal(parse(crooked_delta(random, 0) + "Home((0, 0, -1.1), yaw=0, M0=0.2, M1=0.2, M2=0.2)"));
  Robot real = parse(crooked_delta(random, 1e-3)).build();
  forward_kinematics(real.model(), real.state(), ideal.home());  // The level assembly, of the many that it has.
  const auto measure = [&](double noise) {
    const Eigen::Vector3d angles(random.uniform(-0.2, 0.75), random.uniform(-0.2, 0.75), random.uniform(-0.2, 0.75));
    const Solution solution = real.actuate(angles);
    EXPECT_TRUE(solution) << solution.reason() << angles.transpose();
    Measurement measurement{{angles[0], angles[1], angles[2]}, real.pose().position};
    for (double& value : measurement.position)
      value += noise * (random.uniform(-1, 1) + random.uniform(-1, 1) + random.uniform(-1, 1));
    return measurement;
  };
  std::vector<Measurement> measurements(50);
  for (Measurement& measurement : measurements) measurement = measure(5e-5);
  const Calibration result = calibrate(Model(load(example("delta"))), measurements);
  EXPECT_GT(result.rms_before, 1e-3);
  EXPECT_LT(result.rms_after, 1e-4);

  const ScratchFolder folder;
  save(result.system, folder / "fitted.mperl");
  Robot fitted = load(folder / "fitted.mperl").build();
  double squares = 0;
  for (int i = 0; i < 200; ++i) {
    const Measurement truth = measure(0);
    ASSERT_TRUE(fitted.actuate(Eigen::Vector3d(truth.actuators.data())));
    squares += (fitted.pose().position - truth.position).squaredNorm();
  }
  RecordProperty("rms_before_um", static_cast<int>(result.rms_before * 1e6));
  RecordProperty("rms_elsewhere_um", static_cast<int>(std::sqrt(squares / 200) * 1e6));
  EXPECT_LT(std::sqrt(squares / 200), 1e-4);
}

TEST(Calibration, RecoversLengthsAndZerosAndNamesWhatItCannot) {
  const auto measurements_with = [](double elbow_spread) {
    detail::Random random(2);
    std::vector<Measurement> measurements;
    for (int i = 0; i < 12; ++i) {
      const double q1 = random.uniform(-2, 2), q2 = 1 + elbow_spread * random.uniform(-1, 1), a = q1 + 0.01,
                   b = a + q2 - 0.02;
      measurements.push_back(
          {{q1, q2}, {1.003 * std::cos(a) + 0.998 * std::cos(b), 1.003 * std::sin(a) + 0.998 * std::sin(b), 0}});
    }
    return measurements;
  };
  const Calibration result = calibrate(Model(parse(two_link_arm())), measurements_with(1));
  const std::map<std::string, double> truth{
      {"Upper.length", 0.003}, {"Lower.length", -0.002}, {"q1.zero", 0.01}, {"q2.zero", -0.02}};
  ASSERT_GE(result.corrections.size(), truth.size());
  for (const Calibration::Correction& correction : result.corrections) {
    EXPECT_NEAR(correction.change, truth.contains(correction.name) ? truth.at(correction.name) : 0, 1e-7)
        << correction.name;
  }
  EXPECT_THAT(result.undetermined, testing::ElementsAre("anchor of q1: yaw"));
  EXPECT_THAT(calibrate(Model(parse(two_link_arm())), measurements_with(0)).undetermined, testing::Contains("q2.zero"));
  EXPECT_THAT(error_of([] { calibrate(Model(parse(two_link_arm())), {}); }), HasSubstr("at least one"));
}

}  // namespace
}  // namespace mperl::test
