// What the command accepts, it obeys: an option changes the result, is refused, or is named in a warning that is true.

#include <fmt/format.h>

#include <map>
#include <set>
#include <sstream>

#include "support/random.hpp"
#include "tests/common/files.hpp"

namespace mperl::test {
namespace {

/// Values by option. A flag's is empty, and a positional argument is named in capitals.
using CommandLine = std::map<std::string, std::string>;

enum class Shows {
  always,      ///< beside any other option
  in_context,  ///< only where it has something to change, as a seed where a search restarts
  never        ///< in the result: it changes the time taken, or needs a device or a browser
};

struct OptionTrial {
  std::string option, value;  ///< A '~' stands for a random digit.
  Shows shows = Shows::always;
  CommandLine context{};
};

struct VerbTrial {
  std::string verb;
  CommandLine line;
  std::vector<OptionTrial> options;
};

/// `own`, then those of every verb on a robot that it does not have.
std::vector<OptionTrial> with_shared(std::vector<OptionTrial> own) {
  own.insert(own.end(), {{"ROBOT", "other.mperl", Shows::in_context},
                         {"--json", ""},
                         {"--tip", "Fore", Shows::in_context},
                         {"--from", "B=1.~", Shows::in_context},
                         {"--solver", "ceres"},
                         {"--tolerance", "0.0~"},
                         {"--threads", "~"},
                         {"--seed", "1~"}});
  std::set<std::string> seen;
  std::erase_if(own, [&](const OptionTrial& trial) { return !seen.insert(trial.option).second; });
  return own;
}

std::vector<OptionTrial> with_planning(std::vector<OptionTrial> own, Shows shows) {
  own.insert(own.end(), {{"--pace", "0.~", shows},
                         {"--path-tolerance", "~e-7", shows},
                         {"--margin", "0.9~", shows},
                         {"--no-collisions", "", shows, {{"ROBOT", "walled.mperl"}}},
                         {"--solver", "ceres", shows},
                         // It steers only the search for a joint move's end, which finds the nearest with any seed.
                         {"--seed", "1~", Shows::never},
                         {"--tolerance", "0.0~", Shows::never}});
  return with_shared(std::move(own));
}

std::vector<OptionTrial> with_driving(std::vector<OptionTrial> own, Shows shows) {
  own.insert(own.end(),
             {{"--virtual", "", Shows::never}, {"--real-time", "", Shows::never}, {"--clear", "", Shows::never}});
  return with_planning(std::move(own), shows);
}

std::vector<VerbTrial> verb_trials() {
  using enum Shows;
  const CommandLine table{{"--through", "points.csv"}}, far{{"--to", "-0.2,-0.1,0"}, {"--first", ""}, {"--json", ""}};
  const CommandLine batch{{"--to", "(none)"}, {"--targets", "points.csv"}},
      loop{{"ROBOT", "plotter.mperl"}, {"--json", ""}, {"VALUES", "Shoulder=2"}};
  const CommandLine walled{{"ROBOT", "walled.mperl"}};
  const std::vector<OptionTrial> path{{"--through", "points.csv", in_context},
                                      {"--axes", "x", in_context},
                                      {"--tolerance", "0.0~", in_context, {{"--through", "lifted.gcode"}}},
                                      {"--blend", "0.00~", in_context},
                                      {"--origin", "0.00~,0,0", in_context},
                                      {"--origin", "0.00~,0,0", in_context, table},
                                      {"--flat", "", in_context, {{"--through", "lifted.gcode"}}},
                                      {"--flat", "", in_context, table}};
  const auto with_path = [&](std::vector<OptionTrial> own) {
    own.insert(own.end(), path.begin(), path.end());
    return own;
  };
  return {{"new", {{"TEMPLATE", "scara"}}, {{"TEMPLATE", "delta"}, {"FILE", "a~.mperl"}, {"--output", "b~.mperl"}}},
          {"check",
           {},
           with_shared({{"ROBOT", "plotter.mperl", in_context}, {"--from", "A=1.0~,B=0", in_context, walled}})},
          {"actuate",
           {},
           with_shared({{"VALUES", "A=0.~"},
                        {"--jacobian", ""},
                        {"--all", ""},
                        {"--solver", "ceres", in_context, loop},
                        {"--tolerance", "1e-30", in_context, loop},
                        {"--seed", "1~", never}})},
          {"move",
           {{"--to", "0.2,0.2,0"}},
           with_shared({{"--to", "0.2~,0.1,0"},
                        {"--targets", "points.csv"},
                        {"--output", "out.csv", always},
                        {"--output", "out.csv", in_context, batch},
                        {"--axes", "x", in_context},
                        {"--all", ""},
                        {"--avoid-collisions", "", in_context, {{"ROBOT", "walled.mperl"}, {"--to", "0.2,0.35,0"}}},
                        {"--first", "", in_context, {{"--to", "-0.2,-0.1,0"}}},
                        {"--aim", "limits", in_context},
                        {"--posture", "A=0.~"},
                        {"--solver", "ceres", in_context, far},
                        {"--tolerance", "0.0~", in_context, far},
                        {"--seed", "1~", in_context, {{"--all", ""}}},
                        {"--threads", "~", in_context}})},
          {"map",
           {{"--output", "map"}, {"--cells", "30"}},
           with_shared({{"--output", "map~"},
                        {"--cells", "9~"},
                        {"--refinements", "0", in_context},
                        {"--refine", ""},
                        {"--orientation", "0,0,0.~", in_context},
                        {"--length", "0.0~", in_context, {{"--orientation", "0,0,1"}}},
                        {"--no-collisions", "", in_context, {{"ROBOT", "walled.mperl"}}},
                        {"--threads", "~", never},
                        {"--tolerance", "0.0~", in_context}})},
          {"plan",
           {{"--through", "corner.gcode"}, {"--output", "out.csv"}},
           with_path(with_planning({{"--output", "out~.csv", in_context}}, in_context))},
          {"run",
           {{"--through", "corner.gcode"}, {"--virtual", ""}, {"--json", ""}},
           with_path(with_driving({{"--home", "", never}, {"--hold", "0.~", never}, {"--json", "(none)", in_context}},
                                  in_context))},
          {"home", {{"--virtual", ""}}, with_driving({{"--release", ""}}, never)},
          {"jog",
           {{"--virtual", ""}, {"--json", ""}, {"--by", "0,0.1,0"}},
           with_driving({{"CHANGES", "A=0.~", always, {{"--by", "(none)"}}},
                         {"--by", "0.00~,0,0", in_context},
                         {"--json", "(none)", in_context}},
                        in_context)},
          {"synthesize",
           {{"ROBOT", "open.mperl"}, {"--targets", "points.csv"}, {"--output", "out.mperl"}},
           with_shared({{"--targets", "measured.csv", in_context},
                        {"--output", "out~.mperl", in_context},
                        {"--aim", "smallest", in_context},
                        {"--tip", "Fore", in_context, {{"--aim", "smallest"}}},
                        {"--seed", "1~", never}})},
          {"calibrate",
           {{"ROBOT", "two_links.mperl"}, {"--measured", "measured.csv"}, {"--output", "out.mperl"}},
           with_shared({{"--measured", "points.csv"},
                        {"--output", "out~.mperl", in_context},
                        {"--instrument", "separate", in_context},
                        {"--noise", "~e-7", in_context},
                        {"--force", "", in_context, {{"--noise", "1e-7"}}},
                        {"--tip", "Upper", in_context},
                        {"--from", "Q2=1.~"},
                        {"--threads", "~", never}})},
          {"dynamics",
           {},
           with_shared({{"--state", "pushed.json"}, {"--tip", "Fore"}, {"--tolerance", "0.0~", in_context}})},
          {"generate",
           {{"--output", "code"}, {"--only", "move"}},
           {{"ROBOT", "other.mperl"},
            {"--output", "code~"},
            {"--lang", "c"},
            {"--name", "arm~"},
            {"--float", "", in_context, {{"--lang", "c"}}},
            {"--tip", "Fore"},
            {"--only", "inverse_dynamics"},
            {"--transform", "world,Fore", in_context, {{"--only", "(none)"}}},
            {"--jacobian", "world,Fore", in_context, {{"--only", "(none)"}}},
            {"--frames", "frames.dtdsl", in_context, {{"--only", "(none)"}}},
            {"--parameters", "Fore.length"},
            {"--snap", "~e-9"},
            {"--depfile", "code.d"},
            {"--json", ""}}},
          {"convert", {{"--output", "out.mperl"}}, with_shared({{"--output", "out.urdf"}})},
          {"parts",
           {{"--output", "kit"}, {"ROBOT", "lever.mperl"}},
           with_shared({{"--output", "kit~"},
                        {"--stl", "", in_context, {{"--openscad", "absent"}}},
                        {"--3mf", "", in_context, {{"--openscad", "absent"}}},
                        {"--openscad", "absent", in_context},
                        {"--threads", "~", in_context},
                        {"--tip", "B", in_context},
                        {"ROBOT", "other_lever.mperl", in_context},
                        {"--tolerance", "0.0~", in_context}})},
          {"build",
           {{"--output", "kit"}, {"ROBOT", "lever.mperl"}},
           with_shared({{"--output", "kit~"},
                        {"--stl", "", never},
                        {"--firmware", "absent", in_context},
                        {"ROBOT", "other_lever.mperl", in_context},
                        {"--threads", "~", never},
                        {"--tip", "B", in_context},
                        {"--tolerance", "0.0~", in_context}})},
          {"flash",
           {{"ROBOT", "(none)"},
            {"KIND", "stepper"},
            {"--node", "1"},
            {"--programmer", "usbasp"},
            {"--firmware", MPERL_BINARY_DIR "/firmware"}},
           {{"KIND", "servo"},
            {"--node", "2~"},
            {"--port", "port~"},
            {"--baud", "500000"},
            {"--spi", ""},
            {"--programmer", "other~"},
            {"--upload-baud", "57600"},
            {"--firmware", "absent"},
            {"--json", ""}}},
          // These two would need a bus, or run until they are interrupted; their own tests have both.
          {"scan",
           {},
           {{"PORT", "", never},
            {"--baud", "", never},
            {"--spi", "", never},
            {"--rs485", "", never},
            {"--json", "", never}}},
          {"view",
           {},
           {{"ROBOT", "", never},
            {"--port", "", never},
            {"--host", "", never},
            {"--no-open", "", never},
            {"--tip", "", never},
            {"--from", "", never},
            {"--hardware", "", never},
            {"--virtual", "", never}}}};
}

std::map<std::string, std::string> input_files() {
  const std::string arm =
      "A = Revolute(yaw in (-3, 3), actuated)\nB = Revolute(yaw in (-2.5, 2.5), actuated)\nC = Revolute(yaw in (-2, "
      "2), actuated)\n"
      "Fore = Beam(length=0.15, mass=1)\nHand = Beam(length=0.1, mass=1)\n"
      "Anchor(A -> Beam(length=0.2) -> B -> Fore -> C -> Hand, (0, 0, 0))\nEndEffector(Hand)\nHome(B=1, C=0.5)\n";
  const std::string lever = "B = Revolute(yaw in (0, 2), actuated)\nAnchor(B -> Beam(length=";
  const auto with_fore = [&](const std::string& length) {
    return std::string(arm).replace(arm.find("=0.15"), 5, length);
  };
  const auto case_text = [](const std::string& name) {
    return detail::read_file(source_dir() / "tests/data/cases" / name);
  };
  return {{"arm.mperl", arm},
          {"other.mperl", with_fore("=0.16")},
          {"open.mperl", with_fore(" in (0.1, 0.3)")},
          {"walled.mperl", arm + "Wall = Obstacle(Box((0.2, 0.1, 0.1)), (0.25, 0.33, 0))\n"},
          {"lever.mperl", lever + "0.1), (0, 0, 0))\n"},
          {"other_lever.mperl", lever + "0.12), (0, 0, 0))\n"},
          {"plotter.mperl", detail::read_file(example("desk_plotter"))},
          {"two_links.mperl", case_text("two_links.mperl")},
          {"measured.csv", case_text("one_outlier.csv")},
          {"points.csv", "x,y,z\n0.28,0.2,0\n0.26,0.2,0\n"},
          {"corner.gcode", "G1 X250 Y230\nY300\n"},
          {"lifted.gcode", "G1 X280 Y200 Z5\n"},
          {"pushed.json", R"({"forces": [{"force": [1, 2, 0]}]})"},
          {"frames.dtdsl", "Robot arm\nFrames { world, Fore }\nTransforms { base=world, target=Fore }\n"},
          {"openscad", "#!/bin/sh\nexit 1\n"},
          // It stands in for the programmer, and notes what it was asked to write.
          {"avrdude",
           "#!/bin/sh\nfor word; do case $word in flash:w:*) word=${word#flash:w:}; cksum <\"${word%:i}\";; "
           "*) echo \"$word\";; esac; done >flashed\n"}};
}

struct Outcome {
  Finished finished;
  std::map<std::string, std::string> files;

  [[nodiscard]] bool has_result_of(const Outcome& other) const {
    return finished.exit_code == other.finished.exit_code && finished.out == other.finished.out && files == other.files;
  }
};

class OptionProperty : public testing::TestWithParam<VerbTrial> {
 protected:
  const Outcome& outcome_of(const CommandLine& line) {
    if (outcomes_.contains(line)) return outcomes_[line];
    std::filesystem::remove_all(folder_ / "work");
    static const std::map<std::string, std::string> inputs = input_files();
    std::filesystem::create_directory(folder_ / "work");
    for (const auto& [name, text] : inputs) {
      if (!std::filesystem::exists(folder_ / name))
        std::filesystem::permissions(folder_.write(name, text), std::filesystem::perms::owner_all);
      std::filesystem::copy_file(folder_ / name, folder_ / "work" / name);
    }
    constexpr const char* program = MPERL_BINARY_DIR "/mperl";
    std::vector<std::string> words{"sh",    "-c",           R"(cd "$0" && PATH="$0:$PATH" exec "$@")", folder_ / "work",
                                   program, GetParam().verb};
    for (const std::string& option : options_) {
      const auto given = line.find(option);
      if (given == line.end() || given->second == "(none)") continue;
      words.push_back(!option.starts_with('-') ? given->second
                      : given->second.empty()  ? option
                                               : option + "=" + given->second);
    }
    Outcome& outcome = outcomes_[line] = {run(words), {}};
    for (const auto& entry : std::filesystem::recursive_directory_iterator(folder_ / "work")) {
      if (entry.is_regular_file()) outcome.files[entry.path()] = detail::read_file(entry.path());
    }
    return outcome;
  }

  CommandLine with(CommandLine line, const OptionTrial& trial) {
    std::string& value = line[trial.option] = trial.value;
    std::ranges::replace(value, '~', static_cast<char>('1' + random_.below(9)));
    return line;
  }

  static CommandLine usual_line(CommandLine context) {
    context.insert(GetParam().line.begin(), GetParam().line.end());
    context.emplace("ROBOT", "arm.mperl");
    return context;
  }

  void expect_obeyed(const CommandLine& before, const OptionTrial& trial, bool must_show) {
    const CommandLine after = with(before, trial);
    SCOPED_TRACE(trial.option + " in " + testing::PrintToString(after));
    const Outcome &without = outcome_of(before), &given = outcome_of(after);
    if (given.finished.err.find("warning: " + trial.option + " has no effect:") != std::string::npos) {
      EXPECT_TRUE(given.has_result_of(without)) << "the warning is false";
    } else if (must_show && given.finished.exit_code != 2) {
      EXPECT_FALSE(given.has_result_of(without)) << "it is dropped in silence\n"
                                                 << given.finished.out << given.finished.err;
    }
  }

  /// The first column of the lists in a help text.
  static std::vector<std::string> listed_by(const std::vector<std::string>& request) {
    std::istringstream help(run_mperl(request).out);
    std::vector<std::string> names;
    for (std::string line; std::getline(help, line) && line != "Examples:";) {
      if (!line.starts_with("  ") || line[2] == ' ' || line.starts_with("  -h,") || line.starts_with("  --version"))
        continue;
      const std::string name = line.substr(2, line.find(' ', 2) - 2);
      names.push_back(name.substr(name.rfind(',') + 1));
    }
    return names;
  }

  const std::vector<std::string> options_ = listed_by({GetParam().verb, "--help"});
  const ScratchFolder folder_;
  std::map<CommandLine, Outcome> outcomes_;
  detail::Random random_{1};
};

TEST_P(OptionProperty, EachOptionActsOrIsNamed) {
  const VerbTrial& verb = GetParam();
  std::set<std::string> covered;
  for (const OptionTrial& trial : verb.options) covered.insert(trial.option);
  EXPECT_THAT(options_, testing::UnorderedElementsAreArray(covered)) << "each option needs a trial";
  EXPECT_EQ(listed_by({"--help"}).size(), verb_trials().size()) << "each verb needs a trial";
  if (verb.verb == "flash" && !std::filesystem::exists(MPERL_BINARY_DIR "/firmware/servo.hex"))
    GTEST_SKIP() << "no firmware";

  std::vector<OptionTrial> trials = verb.options;
  std::erase_if(trials, [](const OptionTrial& trial) { return trial.shows == Shows::never && trial.value.empty(); });
  if (trials.empty()) return;
  const Finished& usual = outcome_of(usual_line({})).finished;
  ASSERT_LE(usual.exit_code, verb.verb == "build" ? 1 : 0) << usual.err;
  EXPECT_THAT(usual.err, testing::Not(HasSubstr("has no effect")));
  for (const OptionTrial& trial : trials) expect_obeyed(usual_line(trial.context), trial, trial.shows != Shows::never);

  // Then beside one another.
  for (int pair = 0; pair < (verb.verb == "parts" || verb.verb == "build" ? 3 : 25); ++pair) {
    const OptionTrial &first = trials[random_.below(std::ssize(trials))],
                      &second = trials[random_.below(std::ssize(trials))];
    const CommandLine line = with(usual_line(first.context), first);
    if (line.contains(second.option) || outcome_of(line).finished.exit_code != 0) continue;
    // An exact start at --from meets any tolerance.
    expect_obeyed(line, second,
                  second.shows == Shows::always && !(second.option == "--tolerance" && line.contains("--from")));
  }
}

INSTANTIATE_TEST_SUITE_P(Command, OptionProperty, testing::ValuesIn(verb_trials()),
                         [](const auto& instance) { return instance.param.verb; });

TEST(Command, AnOptionThatAnotherOverridesIsNamed) {
  const std::vector<std::string> line{"move", example("single_scara"), "--to", "1,1.1,0"};
  const auto errors_with = [&](std::vector<std::string> more) {
    more.insert(more.begin(), line.begin(), line.end());
    return run_mperl(more).err;
  };
  EXPECT_THAT(errors_with({"--all", "--first"}), HasSubstr("--first has no effect"));
  EXPECT_THAT(errors_with({"--aim", "limits", "--posture", "R2=1"}), HasSubstr("--posture has no effect"));
  EXPECT_EQ(errors_with({"--aim", "posture", "--posture", "R0=1"}), "");
  EXPECT_THAT(errors_with({"--to", "1,0,0"}), HasSubstr("error: --to"));
  EXPECT_THAT(errors_with({"--from", "R0=1", "--from", "R0=2"}), HasSubstr("given twice"));
  EXPECT_THAT(run_mperl({"check", example("single_scara"), "--json=false"}).out, testing::StartsWith("mobility"));
}

}  // namespace
}  // namespace mperl::test
