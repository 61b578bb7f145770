#include <nlohmann/json.hpp>

#include "tests/common/files.hpp"

namespace mperl::test {
namespace {

nlohmann::json answer_of(std::vector<std::string> arguments, int exit_code = 0) {
  arguments.emplace_back("--json");
  const Finished finished = run_mperl(arguments);
  EXPECT_EQ(finished.exit_code, exit_code) << finished.err;
  return nlohmann::json::parse(finished.out);
}

}  // namespace

TEST(Command, CheckCountsFreedoms) {
  const auto check = answer_of({"check", example("delta")});
  EXPECT_EQ(check["mobility"], 3);
  EXPECT_EQ(check["idle"], 6);
  EXPECT_EQ(check["loops"], 5);
  EXPECT_EQ(check["actuators"], nlohmann::json({"Motor", "Leg2.Motor", "Leg3.Motor"}));
  EXPECT_TRUE(check["problems"].empty());
}

TEST(Command, ActuateTakesUnitsATipAndGivesTheJacobian) {
  const auto solution = answer_of({"actuate", example("single_scara"), "R0=90deg", "R1=-pi/2,R2=0", "--jacobian"});
  EXPECT_EQ(solution["status"], "solved");
  EXPECT_NEAR(solution["position"][0], 1, 1e-15);
  EXPECT_NEAR(solution["jacobian"][0][0], -1, 1e-15);
  EXPECT_EQ(solution["jacobian"][5], nlohmann::json({1, 1, 1}));
  EXPECT_NEAR(answer_of({"actuate", example("single_scara"), "--tip", "R1", "R0=90deg"})["position"][1], 1, 1e-15);
}

TEST(Command, MoveStartsFromFromAndFailsWithOne) {
  EXPECT_LT(
      answer_of({"move", example("single_scara"), "--to", "-100mm,1.5,0", "--from", "R0=2,R1=-1"})["actuators"]["R1"],
      0);
  const auto far = answer_of({"move", example("single_scara"), "--to", "3,0,0"}, 1);
  EXPECT_EQ(far["status"], "not_found");
  EXPECT_THAT(far["reason"].get<std::string>(), HasSubstr("1 m beyond reach"));
  EXPECT_EQ(answer_of({"move", example("single_scara"), "--to", "1,1,0,0,0,0", "--all"})["solutions"].size(), 2);
}

TEST(Command, TargetsGoToATable) {
  const ScratchFolder folder;
  const std::string targets = folder.write("t.csv", "x,y,z\n1,1,0\n9,9,9\n");
  EXPECT_EQ(run_mperl({"move", example("single_scara"), "--targets", targets, "-o", folder / "out.csv"}).exit_code, 1);
  EXPECT_EQ(detail::read_file(folder / "out.csv"), "status,R0,R1,R2\nsolved,0,1.5707963267948966,0\nnot_found,,,\n");
  EXPECT_EQ(std::ranges::count(run_mperl({"move", example("single_scara"), "--targets", targets, "--json"}).out, '\n'),
            2);
  EXPECT_EQ(run_mperl({"move", example("single_scara"), "--targets", targets, "-o", targets}).exit_code, 2);
}

TEST(Command, BadUsageIsTwoWithTheValidChoices) {
  const std::string arm = example("single_scara");
  const std::pair<std::vector<std::string>, const char*> mistakes[] = {
      {{"mvoe"}, "did you mean 'move'?"},
      {{"move", arm, "--too", "1,1,0"}, "did you mean '--to'?"},
      {{"move", arm, "--to", "1,1"}, "X,Y,Z"},
      {{"move", arm, "--to", "nan,1,0"}, "finite"},
      {{"move", arm, "--to", "1deg,1,0"}, "wrong unit"},
      {{"move", arm, "--to", "1,1,0", "--solver", "dampd"}, "did you mean 'damped'?"},
      {{"move", arm, "--to", "1,1,0", "--tip", "R9"}, "R0"},
      {{"actuate", arm, "R7=1"}, "R0, R1 or R2"},
      {{"actuate", example("four_bar"), "Knee=1"}, "not an actuator"},
      {{"check", example("sized_scara")}, "synthesize"},
      {{"check", "missing.mperl"}, "missing.mperl: cannot read"},
      {{"check"}, "ROBOT"},
  };
  for (const auto& [arguments, cause] : mistakes) {
    const Finished finished = run_mperl(arguments);
    EXPECT_EQ(finished.exit_code, 2) << cause;
    EXPECT_EQ(finished.out, "");
    EXPECT_THAT(finished.err, HasSubstr(cause));
  }
}

TEST(Command, EveryVerbHasHelpWithExamples) {
  for (const char* verb : {"check", "actuate", "move"}) {
    EXPECT_THAT(run_mperl({verb, "--help"}).out, HasSubstr(std::string("Examples:\n  mperl ") + verb));
  }
}

}  // namespace mperl::test
