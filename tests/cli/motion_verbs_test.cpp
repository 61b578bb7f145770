#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "tests/common/files.hpp"

namespace mperl::test {
namespace {

std::string square_gcode() { return source_dir() / "examples/paths/square.gcode"; }

nlohmann::json printed_by(const std::vector<std::string>& arguments, int exit_code = 0) {
  const Finished finished = run_mperl(arguments);
  EXPECT_EQ(finished.exit_code, exit_code) << finished.err;
  return nlohmann::json::parse(finished.out);
}

TEST(Command, MapWritesRefinesAndNoticesAStaleMap) {
  const ScratchFolder folder;
  const auto first = printed_by({"map", example("dual_scara"), "-o", folder / "m", "--cells", "200", "--json"});
  const auto stored = nlohmann::json::parse(detail::read_file(folder / "m/map.json"));
  EXPECT_EQ(stored["cells"].size(), first["cells"]);
  for (const char* field : {"position", "reachable", "msv"}) EXPECT_TRUE(stored["cells"][0].contains(field));
  EXPECT_THAT(detail::read_file(folder / "m/map.svg"), HasSubstr("x (m)"));
  EXPECT_GT(printed_by({"map", example("dual_scara"), "-o", folder / "m", "--refine", "--json"})["cells"],
            first["cells"]);
  const Finished stale = run_mperl({"map", example("desk_plotter"), "-o", folder / "m", "--refine"});
  EXPECT_EQ(stale.exit_code, 2);
  EXPECT_THAT(stale.err, HasSubstr("stale"));
}

TEST(Command, PlanWritesATableAndAPlotOrRefusesAndWritesNothing) {
  const ScratchFolder folder;
  const std::string far = folder.write("far.csv", "x,y,z\n0,0.15,0\n0,0.3,0\n");
  const auto refusal =
      printed_by({"plan", example("desk_plotter"), "--through", far, "-o", folder / "out.csv", "--json"}, 1);
  EXPECT_EQ(refusal["refusal"], "unreachable");
  EXPECT_THAT(refusal["reason"].get<std::string>(), HasSubstr("far.csv:3"));
  EXPECT_FALSE(std::filesystem::exists(folder / "out.csv"));
  EXPECT_EQ(run_mperl({"plan", example("desk_plotter"), "--through", far, "-o", far}).exit_code, 2);

  EXPECT_EQ(
      run_mperl({"plan", example("desk_plotter"), "--through", square_gcode(), "-o", folder / "out.csv"}).exit_code, 0);
  EXPECT_THAT(detail::read_file(folder / "out.csv"), testing::StartsWith("time,Shoulder,Right.Shoulder\n0,"));
  EXPECT_THAT(detail::read_file(folder / "out.svg"), HasSubstr("time (s)"));
}

TEST(Command, CheckAndMoveKnowOfObstacles) {
  const ScratchFolder folder;
  const std::string robot =
      folder.write("a.mperl", detail::read_file(example("single_scara")) + "Post = Obstacle(Sphere(0.1), (1, 1, 0))");
  EXPECT_THAT(printed_by({"check", robot, "--json"}, 1)["problems"].dump(), HasSubstr("touches Post"));
  EXPECT_EQ(run_mperl({"move", robot, "--to", "1,1,0", "--avoid-collisions"}).exit_code, 1);
  EXPECT_EQ(run_mperl({"move", robot, "--to", "1,-1,0", "--avoid-collisions"}).exit_code, 0);
}

TEST(Command, SynthesizeWritesARobotThatMoveAccepts) {
  const ScratchFolder folder;
  const std::string out = folder / "sized.mperl";
  EXPECT_EQ(run_mperl({"synthesize", example("sized_scara"), "--targets", source_dir() / "examples/paths/reach.csv",
                       "-o", out})
                .exit_code,
            0);
  EXPECT_THAT(detail::read_file(out), HasSubstr("# Beam lengths are left open"));
  EXPECT_EQ(run_mperl({"move", out, "--to", "sqrt(2)/2,sqrt(2)/2,0"}).exit_code, 0);
  const std::string far = folder.write("far.csv", "x,y,z\n1,0,0\n3,0,0\n");
  EXPECT_EQ(printed_by({"synthesize", example("sized_scara"), "--targets", far, "-o", out, "--json"}, 1)["conflict"][0],
            2);
}

TEST(Command, CalibrateWritesARobotThatFitsAndKeepsItsWiring) {
  const ScratchFolder folder;
  const std::string text = detail::read_file(example("desk_plotter")), out = folder / "fitted.mperl";
  const std::string real = folder.write("real.mperl", std::string(text).replace(text.find("140 mm"), 3, "141"));
  const auto tip = [](const std::string& robot, int left, int right) {
    return printed_by(
        {"actuate", robot, fmt::format("Shoulder={}deg,Right.Shoulder={}deg", left, right), "--json"})["position"];
  };
  std::string table = "Shoulder (deg),Right.Shoulder (deg),x,y,z\n";
  for (int i = 0; i < 12; ++i) {
    const int left = 100 + 6 * i, right = 15 + 37 * i % 70;
    const std::vector<double> position = tip(real, left, right);
    table += fmt::format("{},{},{}\n", left, right, fmt::join(position, ","));
  }
  const std::string wired = folder.write("wired.mperl", text + "Stepper(Right.Shoulder, Virtual(), node=7)\n");
  const auto report = printed_by({"calibrate", wired, "--measured", folder.write("m.csv", table), "-o", out, "--json"});
  EXPECT_GT(report["rms_before"], 5e-4);
  EXPECT_LT(report["rms_after"], 1e-8);
  EXPECT_FALSE(report["undetermined"].empty());
  EXPECT_NEAR(tip(out, 125, 33)[1], tip(real, 125, 33)[1], 1e-7);
  EXPECT_THAT(detail::read_file(out), HasSubstr("node=7"));
}

TEST(Command, RunHomeAndJogDriveVirtualNodes) {
  const auto end =
      printed_by({"run", example("desk_plotter"), "--through", square_gcode(), "--virtual", "--home", "--json"});
  EXPECT_EQ(end["status"], "solved");
  EXPECT_NEAR(end["position"][1], 0.18, 3e-5);
  EXPECT_NEAR(printed_by({"home", example("delta"), "--virtual", "--json"})["position"][2], -1.1, 1e-4);
  EXPECT_NEAR(printed_by({"jog", example("stewart"), "--by", "0,0,10mm", "--virtual", "--json"})["position"][2], 0.26,
              1e-5);
  EXPECT_NEAR(printed_by({"jog", example("single_scara"), "R1=-0.5", "--virtual", "--json"})["actuators"]["R1"], 1.0708,
              2e-4);
  EXPECT_EQ(run_mperl({"jog", example("single_scara"), "R1=100deg", "--virtual"}).exit_code, 1);
}

TEST(Command, AMissingPortIsAHardwareFault) {
  const ScratchFolder folder;
  const std::string port = folder / "absent";
  const std::string robot =
      folder.write("a.mperl", detail::read_file(example("desk_plotter")) + "U = Uart(\"" + port +
                                  "\")\nStepper(Shoulder, U, node=1)\nStepper(Right.Shoulder, U, node=2)");
  EXPECT_EQ(run_mperl({"home", robot}).exit_code, 3);
  EXPECT_EQ(run_mperl({"scan", port}).exit_code, 3);
  EXPECT_EQ(run_mperl({"home", robot, "--virtual"}).exit_code, 0);
  EXPECT_EQ(run_mperl({"home", example("desk_plotter")}).exit_code, 2);
}

// On a machine so busy that the host stalls, the nodes stop first, and for that reason.
TEST(Command, CtrlCStopsARun) {
  const Finished finished =
      run({"timeout", "--foreground", "--preserve-status", "-s", "INT", "1.5", std::string(MPERL_BINARY_DIR) + "/mperl",
           "run", example("desk_plotter"), "--through", square_gcode(), "--virtual", "--real-time"});
  EXPECT_EQ(finished.exit_code, 3);
  EXPECT_THAT(finished.err, testing::ContainsRegex("every node has stopped|fell silent|ran empty|keep to the times"));
}

}  // namespace
}  // namespace mperl::test
