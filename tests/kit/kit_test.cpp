#include <mperl/kit.hpp>
#include <sstream>

#include "collision/mesh.hpp"
#include "model/component_data.hpp"
#include "tests/common/robots.hpp"

namespace mperl::test {

TEST(Kit, ThePlottersControllerBuildsAndAgreesWithTheLibrary) {
  const ScratchFolder folder;
  const Finished built = run_mperl({"build", example("desk_plotter"), "-o", folder.path()});
  ASSERT_EQ(built.exit_code, 0) << built.err;
  EXPECT_THAT(built.out, testing::Not(HasSubstr("not done")));
  const std::string index = detail::read_file(folder / "index.html");
  for (const char* attribute : {"href=\"", "src=\""}) {
    for (size_t at = index.find(attribute); at != std::string::npos; at = index.find(attribute, at + 1)) {
      const size_t begin = index.find('"', at) + 1;
      EXPECT_TRUE(std::filesystem::exists(folder / index.substr(begin, index.find('"', begin) - begin)))
          << index.substr(begin, 30);
    }
  }
  EXPECT_EQ(detail::read_file(folder / "firmware/stepper.hex"),
            detail::read_file(MPERL_BINARY_DIR "/firmware/stepper.hex"));
  EXPECT_EQ(Model(load(folder / "urdf/robot.loops.mperl")).mobility().freedoms, 2);

  ASSERT_EQ(run({"cmake", "-G", "Ninja", "-S", folder / "controller", "-B", folder / "made"}).exit_code, 0);
  ASSERT_EQ(run({"cmake", "--build", folder / "made"}).exit_code, 0);
  EXPECT_EQ(run({folder / "made/controller"}).exit_code, 0);
  std::istringstream printed(run({folder / "made/controller", "0.03", "0.15", "0"}).out);
  for (const double wanted : to_vector(example_robot("desk_plotter").move({0.03, 0.15, 0}).actuators())) {
    double value = 0;
    printed >> value;
    EXPECT_NEAR(value, wanted, 1e-7);
  }

  // The wiring that the page suggests makes a robot that runs.
  const size_t wiring = index.find("Stepper(");
  const std::string wired = detail::read_file(example("desk_plotter")) + "Bus = Virtual()\n" +
                            index.substr(wiring, index.find('<', wiring) - wiring);
  EXPECT_EQ(run_mperl({"run", folder.write("wired.mperl", wired), "--through",
                       folder.write("path.csv", "x,y,z\n0.01,0.17,0")})
                .exit_code,
            0);
}

TEST(Kit, WithStlTheRobotIsDrawnFromMeshesThatLieWhereItsPartsDo) {
  const ScratchFolder folder;
  ASSERT_EQ(run_mperl({"build", example("desk_plotter"), "-o", folder.path(), "--stl"}).exit_code, 0);
  const System robot = load(folder / "parts/robot.mperl");
  int meshes = 0;
  for (const Component& component : robot.components()) {
    const std::vector<Shape>& shapes = component.data().shapes;
    for (size_t i = 1; i < shapes.size(); ++i) {
      if (shapes[i].kind != Shape::Kind::mesh || shapes[i - 1].visible) continue;
      ++meshes;
      // The box before a mesh is one of the same part's.
      const detail::Vec3d centre = detail::from_pose(shapes[i].pose.inverse() * shapes[i - 1].pose).position * 1000.0;
      for (int axis = 0; axis < 3; ++axis) {
        const auto triangles = detail::read_stl(shapes[i].mesh);
        const auto [low, high] =
            std::ranges::minmax(triangles, {}, [&](const auto& triangle) { return triangle[0][axis]; });
        EXPECT_THAT(centre[axis], testing::AllOf(testing::Gt(low[0][axis]), testing::Lt(high[0][axis])))
            << shapes[i].mesh;
      }
    }
  }
  EXPECT_GE(meshes, 5);
}

TEST(Kit, AStepThatCannotRunSaysWhyAndEditsAreKept) {
  const ScratchFolder folder;
  const System robot =
      parse("A = Revolute(actuated, name=\"<script>\")\nA -> Beam(0.2) -> Revolute(actuated) -> Beam(0.2)\nAnchor(A)");
  const std::vector<KitStep> steps = write_kit(robot, folder.path(), {.firmware = folder / "none"});
  for (const KitStep& step : steps) EXPECT_EQ(step.done, step.name != "firmware") << step.name;
  const std::string index = detail::read_file(folder / "index.html");
  EXPECT_THAT(index, testing::AllOf(HasSubstr("install gcc-avr"), HasSubstr("&lt;script&gt;"),
                                    testing::Not(HasSubstr("<script>"))));

  folder.write("controller/main.cpp", "mine");
  write_kit(robot, folder.path());
  EXPECT_EQ(detail::read_file(folder / "controller/main.cpp"), "mine");
  EXPECT_THAT(detail::read_file(folder / "controller/main.cpp.new"), HasSubstr("robot::move"));
}

TEST(Kit, EachTemplateIsASoundRobotAndOverwritesNothing) {
  const ScratchFolder folder;
  for (const auto& [name, mobility] :
       {std::pair("scara", 2), {"five-bar", 2}, {"delta", 3}, {"stewart", 6}, {"cable", 3}, {"six-axis", 6}}) {
    const std::string file = folder / (std::string(name) + ".mperl");
    ASSERT_EQ(run_mperl({"new", name, "-o", file}).exit_code, 0);
    EXPECT_EQ(run_mperl({"check", file}).exit_code, 0) << name;
    Robot robot = load(file).build();
    EXPECT_EQ(robot.model().mobility().freedoms, mobility) << name;
    EXPECT_EQ(outcome(robot.move((Pose(0.01, 0.01, 0) * robot.pose()).position)), "solved") << name;
    EXPECT_EQ(run_mperl({"new", name, "-o", file}).exit_code, 2);
  }
}

// A limit on the size of files stands in for the full disk.
TEST(Kit, AFailedOrKilledWriteLeavesEarlierOutputWhole) {
  const ScratchFolder folder;
  const std::string output = folder.write("robot.json", "earlier");
  for (const std::string on_signal : {"trap '' XFSZ", ":"}) {
    const std::string program = MPERL_BINARY_DIR "/mperl";
    const Finished cut = run({"bash", "-c", on_signal + "; ulimit -f 1 -c 0; exec \"$@\"", "", program, "convert",
                              example("delta"), "-o", output});
    EXPECT_NE(cut.exit_code, 0);
    EXPECT_EQ(detail::read_file(output), "earlier");
  }
}

}  // namespace mperl::test
