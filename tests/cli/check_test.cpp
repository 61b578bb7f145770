#include <nlohmann/json.hpp>

#include "tests/common/files.hpp"

namespace mperl::test {
namespace {

nlohmann::json checked(const std::string& file, int exit_code, const std::string& from = "") {
  std::vector<std::string> arguments{"check", file, "--json"};
  if (!from.empty()) arguments.insert(arguments.end(), {"--from", from});
  const Finished finished = run_mperl(arguments);
  EXPECT_EQ(finished.exit_code, exit_code) << file << finished.err;
  return nlohmann::json::parse(finished.out);
}

/// A level arm whose weight takes 4.905 N·m to hold.
std::string lifting_arm(const std::string& joint, const std::string& beam = "mass=1") {
  return "J = Revolute(pitch in (-1, 1), actuated, " + joint + ")\nAnchor(J -> Beam(1, " + beam + "))\n";
}

TEST(Check, FindsTheContactsThatAShortCutWouldMiss) {
  const std::string cases[][3] = {
      {"shapeless_link.urdf", "tilt=1.4", "base touches boom"},
      {"folded_home.mperl", "", "Upper touches Hand"},
      {"folded_home.mperl", "Q2=150deg,Q3=120deg", "Upper touches Hand"},
      {"printed_name.mperl", "Q2=140deg,Q3=140deg", "Hand touches Beam1"},
      {"inside_mesh.mperl", "", "Hand touches Block"},
      {"obj_obstacle.mperl", "", "Hand touches Block"},
      {"mirrored_mesh.mperl", "", "Hand touches Block"},
  };
  const std::filesystem::path folder = source_dir() / "tests/data/cases";
  for (const auto& [file, from, contact] : cases)
    EXPECT_THAT(checked(folder / file, 1, from)["problems"].dump(), HasSubstr(contact)) << file;
  checked(folder / "shapeless_link.urdf", 0);
  checked(folder / "obj_obstacle.mperl", 0, "Q1=90deg");
  EXPECT_THAT(checked(folder / "printed_name.mperl", 0)["exempt"].dump(), HasSubstr("they share the housing of Q3"));
}

TEST(Check, AMotorThatIsTooWeakIsAProblem) {
  const ScratchFolder folder;
  checked(folder.write("strong.mperl", lifting_arm("effort=5")), 0);
  const std::string weak = folder.write("weak.mperl", lifting_arm("effort=4.8"));
  EXPECT_THAT(checked(weak, 1)["problems"].dump(), HasSubstr("J is too weak"));
  EXPECT_THAT(run_mperl({"check", weak}).out, testing::Not(HasSubstr("no problems")));
  const Finished built = run_mperl({"build", weak, "-o", folder / "kit", "--json"});
  EXPECT_EQ(built.exit_code, 1);
  const nlohmann::json step = nlohmann::json::parse(built.out)["steps"][0];
  EXPECT_EQ(step["done"], false);
  EXPECT_THAT(step["notes"].dump(), HasSubstr("J is too weak"));
}

TEST(Check, CablesThatCannotHoldTheLoadAtHomeAreAProblem) {
  const ScratchFolder folder;
  const auto hanging = [&](const std::string& mass, const std::string& height) {
    std::string text = "Load = Frame(mass=" + mass + ")\nEndEffector(Load)\nHome((0, 0, " + height + "))\n";
    for (const char* angle : {"0", "120 deg", "240 deg"})
      text += std::string("Anchor(Cable(tension in (0, 50), actuated) -> Load, polar(1, ") + angle + "))\n";
    return folder.write("r.mperl", text);
  };
  // At 45 deg, each of three cables takes 4.62 N for a kilogram.
  checked(hanging("10", "-1"), 0);
  EXPECT_THAT(checked(hanging("11", "-1"), 1)["problems"].dump(), HasSubstr("cables cannot hold"));
  EXPECT_THAT(checked(hanging("1", "1"), 1)["problems"].dump(), HasSubstr("cables cannot hold"));
}

TEST(Check, APrintedLoadOnOneEyeCanBeHeld) {
  const ScratchFolder folder;
  ASSERT_EQ(run_mperl({"parts", source_dir() / "src/kit/templates/cable.mperl", "-o", folder.path()}).exit_code, 0);
  checked(folder / "robot.mperl", 0);
  EXPECT_EQ(run_mperl({"move", folder / "robot.mperl", "--to", "0.05,0,0.35"}).exit_code, 0);
}

TEST(Check, EachVerbSaysWhatItLeftOut) {
  const ScratchFolder folder;
  const std::string robot = folder.write("r.mperl", lifting_arm("effort=1", "shape=Mesh(\"gone.stl\")"));
  const auto names_both = testing::AllOf(HasSubstr("mesh file is missing"), HasSubstr("nothing that moves has a mass"));
  EXPECT_THAT(checked(robot, 0)["left_out"].dump(), names_both);
  EXPECT_THAT(run_mperl({"check", robot}).out, testing::AllOf(names_both, testing::Not(HasSubstr("no problems\n"))));
  EXPECT_THAT(run_mperl({"build", robot, "-o", folder / "kit"}).out, names_both);
  EXPECT_THAT(detail::read_file(folder / "kit/index.html"), names_both);
  for (const char* file : {"kit/map/map.json", "kit/map/map.svg"})
    EXPECT_THAT(detail::read_file(folder / file), HasSubstr("mesh file is missing"));
  EXPECT_THAT(run_mperl({"map", robot, "-o", folder / "map", "--json"}).out, HasSubstr("mesh file is missing"));
  EXPECT_THAT(run_mperl({"map", robot, "-o", folder / "map", "--no-collisions"}).out, HasSubstr("turned off"));

  std::string chain = "Anchor(Revolute(actuated)";
  for (int i = 0; i < 3000; ++i) chain += " -> Frame()";
  EXPECT_THAT(checked(folder.write("large.mperl", chain + ")"), 0)["left_out"].dump(), HasSubstr("all collisions"));
}

}  // namespace
}  // namespace mperl::test
