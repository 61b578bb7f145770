// The command, the CMake function, and a real microcontroller's simulator.
#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <regex>

#include "tests/codegen/runner.hpp"

namespace mperl::test {
namespace {

TEST(GeneratedFloat, MovesTheDeltaOnAnAtmega328p) {
  const ScratchFolder folder;
  ASSERT_EQ(run_mperl({"generate", example("delta"), "--lang", "c", "--float", "--name", "delta", "-o", folder.path()})
                .exit_code,
            0);
  const auto cases = nlohmann::json::parse(detail::read_file(source_dir() / "tests/data/mechanisms.json"));
  const Model model(load(example("delta")));
  std::string calls;
  Numbers expected;
  for (const auto& sample : cases["delta"]["cases"]) {
    calls += fmt::format("go({});\n", fmt::join(Numbers(sample["target"].begin(), sample["target"].begin() + 3), ", "));
    expected.push_back(1);
    for (const std::string& name : model.actuator_names()) expected.push_back(sample["actuators"][name]);
  }
  folder.write("main.c", R"(#include <avr/interrupt.h>
#include <avr/sleep.h>
#include <stdlib.h>
#include "delta.h"
extern char __heap_start;
static void put(char letter) { while (!(UCSR0A & (1 << UDRE0))) {} UDR0 = letter; }
static void show(long value) { char text[12]; put('#'); for (char* c = ltoa(value, text, 10); *c; ++c) put(*c); put('\n'); }
static void go(float x, float y, float z) {
  float target[3] = {x, y, z}, state[delta_state_size], q[delta_actuator_count];
  delta_home(state);
  show(1000000L * delta_move(target, state, q, state));
  for (int i = 0; i < 3; ++i) show(q[i] * 1e6f);
}
int main(void) {
  UCSR0B = 1 << TXEN0;
  for (char* byte = &__heap_start; byte < (char*)SP - 32; ++byte) *byte = 85;
  )" + calls + R"(
  int untouched = 0;
  while ((&__heap_start)[untouched] == 85) ++untouched;
  show(untouched);
  cli();
  sleep_mode();
})");
  const Finished built =
      run({"avr-gcc", "-mmcu=atmega328p", "-std=gnu99", "-Os", "-Wall", "-Werror", "-ffunction-sections",
           "-Wl,--gc-sections", folder / "main.c", folder / "delta.c", "-lm", "-o", folder / "delta.elf"});
  ASSERT_EQ(built.exit_code, 0) << built.err;
  const Finished ran = run({"timeout", "120", "simavr", "-m", "atmega328p", "-f", "16000000", folder / "delta.elf"});
  const std::string printed = ran.out + ran.err;
  const std::regex number("#(-?[0-9]+)");
  Numbers found;
  for (auto match = std::sregex_iterator(printed.begin(), printed.end(), number); match != std::sregex_iterator();
       ++match) {
    found.push_back(std::stod((*match)[1]) * 1e-6);
  }
  ASSERT_GT(found.size(), 4) << printed;
  EXPECT_GT(found.back() * 1e6, 300) << "bytes of RAM that the stack never reached";
  found.pop_back();
  expect_close(found, expected, 2e-5);
}

TEST(GenerateCommand, IsRepeatableStatesItsCostAndSparesEdits) {
  const ScratchFolder folder;
  const std::vector<std::string> command = {"generate",   example("six_axis_arm"), "--lang", "c", "--name", "arm", "-o",
                                            folder.path()};
  ASSERT_EQ(run_mperl(command).exit_code, 0);
  const std::string source = detail::read_file(folder / "arm.c"), header = detail::read_file(folder / "arm.h");
  EXPECT_THAT(
      header,
      HasSubstr("void arm_inverse_dynamics(const double* q, const double* qd, const double* qdd, double* tau);"));
  EXPECT_THAT(header, ::testing::ContainsRegex("Cost: [0-9]+ multiplications, [0-9]+ additions"));
  std::filesystem::remove(folder / "arm.c");
  ASSERT_EQ(run_mperl(command).exit_code, 0);
  EXPECT_EQ(detail::read_file(folder / "arm.c"), source);

  folder.write("arm.h", header + "// mine\n");
  const Finished refused = run_mperl(command);
  EXPECT_EQ(refused.exit_code, 2);
  EXPECT_THAT(refused.err, HasSubstr("arm.h"));
  EXPECT_THAT(detail::read_file(folder / "arm.h"), HasSubstr("// mine"));
}

TEST(GenerateCode, RefusesBadOptionsWithTheValidChoices) {
  const System arm = load(example("single_scara"));
  const auto refusal = [&](const GenerateOptions& options) { return error_of([&] { generate_code(arm, options); }); };
  EXPECT_THAT(refusal({.name = "../x"}), HasSubstr("cannot name code"));
  EXPECT_THAT(refusal({.name = "class"}), HasSubstr("taken"));
  EXPECT_THAT(refusal({.snap = NAN}), HasSubstr("snap"));
  EXPECT_THAT(refusal({.transforms = {{"world", "R3"}}}), HasSubstr("R2"));
  EXPECT_THAT(refusal({.parameters = {"R0.length"}}), HasSubstr("inertia"));
  EXPECT_THAT(refusal({.only = {"forward_dynamics"}}), HasSubstr("moves no mass"));
}

TEST(GenerateCode, KeepsNamesInsideCommentsAndTakesLargeAngles) {
  const Component joint = Revolute(
                              "*/ x \\\n#error ??"
                              "/")
                              .actuated();
  const System system = joint->then(Beam("/* tip", 1)).anchor(joint);
  for (const Language language : {Language::c, Language::cpp, Language::maxima}) {
    Trial trial = {{.language = language, .transforms = {{"world", "/* tip"}}, .only = {"pose"}}};
    trial.code = generate_code(system, trial.options);
    for (const double angle : {-4.0, 5.5, 69999.3, 1e15}) {
      const double s = std::sin(angle), c = std::cos(angle);
      trial.calls.push_back(
          {"transform_world_from_tip", {{angle}}, {{c, -s, 0, c, s, c, 0, s, 0, 0, 1, 0, 0, 0, 0, 1}}, 1e-15});
      if (language == Language::maxima) break;
    }
    run_trials({trial});
  }
}

TEST(GenerateFunction, RegeneratesWhenAnImportedFileChanges) {
  const ScratchFolder folder;
  const auto arm = [&](double length) {
    folder.write("an arm.mperl",
                 fmt::format("J = Revolute(actuated)\nArm = J -> Beam(length={})\nAnchor(J)\n", length));
  };
  arm(1);
  folder.write("robot.mperl", "Robot = Import(\"an arm.mperl\")\n");
  folder.write("main.c",
               "#include <arm.h>\nint main(void) { double q = 0, tip[16]; arm_pose(&q, tip); return (int)tip[3]; }\n");
  folder.write(
      "CMakeLists.txt",
      fmt::format("cmake_minimum_required(VERSION 3.22)\nproject(user C)\ninclude(\"{}/cmake/Generate.cmake\")\n"
                  "mperl_generate(arm ROBOT robot.mperl LANGUAGE c OPTIONS --only pose)\n"
                  "add_executable(user main.c)\ntarget_link_libraries(user PRIVATE arm)\n",
                  source_dir().string()));
  const std::string command = "-DMPERL_COMMAND=" MPERL_BINARY_DIR "/mperl";
  ASSERT_EQ(run({"cmake", "-GNinja", "-S", folder.path(), "-B", folder / "build", command}).err, "");
  for (const int length : {1, 7}) {
    arm(length);
    const Finished built = run({"cmake", "--build", folder / "build"});
    ASSERT_EQ(built.exit_code, 0) << built.out;
    EXPECT_EQ(run({folder / "build/user"}).exit_code, length);
  }
  EXPECT_THAT(run({"cmake", "--build", folder / "build"}).out, HasSubstr("no work to do"));
}

TEST(DynamicsCommand, AnswersBothWaysByName) {
  const ScratchFolder folder;
  const std::string pendulum =
      folder.write("pendulum.mperl", "J = Revolute(pitch, actuated)\nArm = J -> Beam(length=2, mass=3)\nAnchor(J)\n");
  const auto ask = [&](const std::string& robot, const std::string& state) {
    return run_mperl({"dynamics", robot, "--json", "--state", folder.write("state.json", state)});
  };
  const auto inverse =
      nlohmann::json::parse(ask(pendulum, R"({"q": {"J": "60deg"}, "qd": {"J": 5}, "qdd": {"J": 2}})").out);
  EXPECT_NEAR(inverse["tau"]["J"], 4 * 2 - 3 * 9.81 / 2, 1e-12);
  EXPECT_NEAR(inverse["mass_matrix"][0][0], 4, 1e-12);
  EXPECT_EQ(inverse["joints"][0], "J");
  const auto forward = nlohmann::json::parse(ask(pendulum, R"({"tau": [1], "forces": [{"force": [0, 0, 2]}]})").out);
  EXPECT_NEAR(forward["qdd"]["J"], (1 + 3 * 9.81 - 4) / 4, 1e-12);

  for (const auto& [state, cause] : {std::pair(R"({"q": {"j": 1}})", "did you mean 'J'"),
                                     {R"({"qdd": [0], "tau": [0]})", "not both"},
                                     {"{\"q\":\n NaN}", "state.json:2:2"},
                                     {R"({"q": [1e999]})", "too large"},
                                     {R"({"Q": {}})", "qdd"}}) {
    const Finished refused = ask(pendulum, state);
    EXPECT_EQ(refused.exit_code, 2);
    EXPECT_THAT(refused.err, HasSubstr(cause));
  }
  EXPECT_EQ(ask(example("stewart"), R"({"q": {"Strut": 2}})").exit_code, 1);
}

TEST(DynamicsCommand, OnlyWarnsOfABrokenTriangleInequality) {
  REQUIRE_TEST_DATA();
  const Finished hyq = run_mperl({"dynamics", test_data("corpus/urdf/hyq.urdf")});
  EXPECT_EQ(hyq.exit_code, 0);
  EXPECT_THAT(hyq.err, HasSubstr("triangle inequality"));
}

}  // namespace
}  // namespace mperl::test
