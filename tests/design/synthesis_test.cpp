#include "tests/motion/robots.hpp"

namespace mperl::test {
namespace {

/// Synthesizes, reads the written file back, and checks it with `move`.
Robot sized(const std::string& text, const std::vector<Target>& targets, SynthesisOptions::Aim aim = {}) {
  const System system = parse(text);
  const Synthesis result = synthesize(system, targets, {aim});
  if (!result) throw Error(result.reason);
  Robot robot = parse(with_dimensions(system, result.dimensions)).build();
  for (const Target& target : targets) EXPECT_TRUE(Robot(robot).move(target)) << target.pose.position.transpose();
  return robot;
}

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  return text.replace(text.find(from), from.size(), to);
}

TEST(Synthesis, SolvesThePapersExampleForEachAim) {
  const std::vector<Target> target{{std::sqrt(0.5), std::sqrt(0.5), 0}};
  const auto lengths = [&](SynthesisOptions::Aim aim) {
    sized(example_text("sized_scara"), target, aim);
    const NamedValues values = synthesize(load(example("sized_scara")), target, {aim}).dimensions;
    return Eigen::Vector2d(values[0].second, values[1].second);
  };
  EXPECT_GE(lengths(SynthesisOptions::Aim::none).sum(), 1);
  EXPECT_LT((lengths(SynthesisOptions::Aim::smallest) - Eigen::Vector2d(0.5, 0.5)).norm(), 0.02);
  // At unit reach, the closed form's smallest singular value is greatest for these lengths.
  EXPECT_LT((lengths(SynthesisOptions::Aim::dexterous) - Eigen::Vector2d(1, 1)).norm(), 0.1);
}

TEST(Synthesis, KeepsTheFileButForTheNumbers) {
  const std::string text =
      "# length in (1, 2)\nR = Revolute(actuated)\nB = Beam( length in (100 mm,  # short\n 900 mm), mass=1)  # arm\n"
      "O = Offset(z in (0, 1))\nAnchor(O -> R -> B, (0, 0, 0))\nEndEffector(B)\n";
  const System system = parse(text);
  const std::vector<Target> target{{0.3, 0.4, 0.25}};
  EXPECT_EQ(with_dimensions(system, synthesize(system, target).dimensions),
            replaced(replaced(text, " in (100 mm,  # short\n 900 mm)", "=500 mm  # short\n"), "z in (0, 1)", "z=0.25"));
}

TEST(Synthesis, SizesAFiveBarForAnA5Sheet) {
  std::string text = replaced(example_text("desk_plotter"), "length=100 mm", "length in (40 mm, 200 mm)");
  text = replaced(text, "length=140 mm", "length in (60 mm, 220 mm)");
  std::vector<Target> sheet;
  for (int i = 0; i <= 4; ++i) {
    for (int j = 0; j <= 4; ++j) sheet.emplace_back(0.21 * (i / 4.0 - 0.5), 0.15 + 0.148 * j / 4, 0);
  }
  sized(text, sheet);
  Robot smallest = sized(text, sheet, SynthesisOptions::Aim::smallest);
  EXPECT_FALSE(smallest.move({0.105 * 1.03, 0.298 * 1.03, 0}));
}

TEST(Synthesis, SizesADeltaForACylinder) {
  std::string text = replaced(example_text("delta"), "length=524 mm", "length in (200 mm, 700 mm)");
  text = replaced(text, "Left =", "Rod = Beam(length in (600 mm, 1500 mm))\nLeft =");
  text = replaced(replaced(text, "Beam(length=1244 mm)", "Rod"), "Beam(length=1244 mm)", "Clone(Rod)");
  std::vector<Target> cylinder;
  cylinder.reserve(24);
  for (int i = 0; i < 24; ++i)
    cylinder.emplace_back(0.6 * std::cos(i * pi / 6), 0.6 * std::sin(i * pi / 6), i < 12 ? -1 : -1.3);
  sized(text, cylinder);
  EXPECT_FALSE(sized(text, cylinder, SynthesisOptions::Aim::smallest).move({0, 0.63, -1.33}));
}

TEST(Synthesis, NamesTheTargetsThatConflict) {
  const System arm = parse(replaced(example_text("sized_scara"), "length in (0.1, 1)", "length=1"));
  const std::vector<Target> beyond{{1, 0, 0}, {0, 2.5, 0}, {1.2, 0.3, 0}};
  EXPECT_THAT(synthesize(arm, beyond).conflict, testing::ElementsAre(1));

  const System crank =
      parse("B = Beam(length in (0.1, 2))\nAnchor(Revolute(actuated) -> B, (0, 0, 0))\nEndEffector(B)");
  const std::vector<Target> circles{{1, 0, 0}, {0, 1, 0}, {0, -1.5, 0}};
  const Synthesis result = synthesize(crank, circles);
  EXPECT_FALSE(result);
  EXPECT_THAT(result.conflict, testing::ElementsAre(testing::Lt(2), 2));
  EXPECT_THAT(result.reason, HasSubstr("3 at (0, -1.5, 0)"));
}

}  // namespace
}  // namespace mperl::test
