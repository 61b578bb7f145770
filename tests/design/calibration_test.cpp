#include <fmt/format.h>

#include "support/random.hpp"
#include "tests/motion/robots.hpp"

namespace mperl::test {
namespace {

/// The example Delta, written out leg by leg with every length and place off by up to `error`.
std::string crooked_delta(detail::Random& random, double error) {
  const auto off = [&](double value) { return value + error * random.uniform(-1, 1); };
  std::string text = "Platform = Frame()\n";
  for (int leg = 0; leg < 3; ++leg) {
    const double yaw = (120 * leg - 90) * degree, hip = 0.567 * std::sqrt(3) / 6, ankle = 0.076 / std::sqrt(3);
    text += fmt::format("M{0} = Revolute(pitch, actuated)\nU{0} = Beam(length={1})\nW{0} = Frame()\n", leg, off(0.524));
    text += fmt::format(
        "Anchor(M{0} -> U{0}, ({1}, {2}, {3}), yaw={4}, pitch={5}, roll={6})\nW{0} -> Platform.at(yaw={7})\n", leg,
        off(hip * std::cos(yaw)), off(hip * std::sin(yaw)), off(0), off(yaw), off(0), off(0), yaw);
    for (const double side : {0.0655, -0.0655}) {
      text += fmt::format(
          "U{0}.at(({1}, {2}, {3})) -> Spherical() -> Beam(length={4}) -> Spherical() -> W{0}.at(({5}, {6}, {7}))\n",
          leg, off(0), off(side), off(0), off(1.244), off(ankle), off(side), off(0));
    }
  }
  return text + "EndEffector(Platform)\n";
}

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
