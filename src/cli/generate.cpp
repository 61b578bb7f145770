#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "cli/common.hpp"
#include "cli/verbs.hpp"
#include "support/files.hpp"
#include "support/log.hpp"
#include "support/messages.hpp"

namespace mperl::cli {
namespace {

std::vector<std::string> listed_in(const Arguments& arguments, const std::string& option) {
  std::vector<std::string> entries;
  for (const std::string& word : arguments.all(option)) {
    for (const std::string& entry : split_list(word)) entries.push_back(entry);
  }
  return entries;
}

std::vector<std::pair<std::string, std::string>> frame_pairs(const Arguments& arguments, const std::string& option) {
  std::vector<std::pair<std::string, std::string>> pairs;
  for (const std::string& word : arguments.all(option)) {
    const std::vector<std::string> frames = split_list(word);
    if (frames.size() != 2) throw Error(fmt::format("{} takes two frames, as in world,Tool; not '{}'", option, word));
    pairs.emplace_back(frames[0], frames[1]);
  }
  return pairs;
}

Exit run_generate(const Arguments& arguments) {
  const size_t language = choice_of("language", arguments.text("--lang", "cpp"), {"cpp", "c", "matlab", "maxima"});
  const GenerateOptions options = {.language = static_cast<Language>(language),
                                   .name = arguments.text("--name", "robot"),
                                   .single_precision = arguments.has("--float"),
                                   .snap = number_option(arguments, "--snap", Unit::none, 0),
                                   .transforms = frame_pairs(arguments, "--transform"),
                                   .jacobians = frame_pairs(arguments, "--jacobian"),
                                   .frames_file = arguments.text("--frames"),
                                   .parameters = listed_in(arguments, "--parameters"),
                                   .only = listed_in(arguments, "--only"),
                                   .frame_name = arguments.text("--tip")};
  const std::filesystem::path folder = arguments.text("--output");
  const GeneratedCode code = generate_code(std::filesystem::path(arguments.text("ROBOT")), options);
  code.write(folder);
  if (arguments.has("--depfile")) detail::write_file(arguments.text("--depfile"), code.dependency_rule(folder));
  for (const std::string& note : code.notes) detail::log_warning(note);

  Json files = Json::array(), functions = Json::object();
  for (const auto& [name, text] : code.files) files.push_back((folder / name).string());
  for (const auto& [name, cost] : code.functions) functions[name] = cost;
  if (arguments.has("--json")) {
    print_json({{"files", files}, {"functions", functions}, {"notes", code.notes}});
    return Exit::done;
  }
  for (const auto& [name, cost] : code.functions)
    fmt::print("{}\n", cost.empty() ? name : fmt::format("{:26} {}", name, cost));
  fmt::print("wrote {}\n", detail::listed(files.get<std::vector<std::string>>()));
  return Exit::done;
}

}  // namespace

Verb generate_verb() {
  return {"generate",
          "Write stand-alone code for a robot's kinematics and dynamics",
          {{"ROBOT", "FILE", "The robot, or a .motdsl or .ctdsl file", true},
           {"-o,--output", "DIR", "The folder to write to", true},
           {"--lang", "LANGUAGE", "cpp (the default), c, matlab or maxima"},
           {"--name", "NAME", "The namespace or prefix, and the files' name (default robot)"},
           {"--float", "", "Single precision, for C"},
           {"--tip", "FRAME", "The frame that move moves, in place of the first end effector"},
           {"--only", "FUNCTION,...", "Only these functions, and what they need"},
           {"--transform", "A,B...", "Add the transforms that take frame B to frame A"},
           {"--jacobian", "A,B...", "Add the Jacobian of frame B in frame A"},
           {"--frames", "FILE.dtdsl", "Add the transforms and Jacobians that a RobCoGen file asks for"},
           {"--parameters", "NAME.FIELD,...", "Leave these lengths, masses, centres or inertias to run time"},
           {"--snap", "T", "Make fixed rotations within T of a right angle exact, such as 1e-9"},
           {"--depfile", "FILE", "List the files that were read, for Make or Ninja"},
           {"--json", "", "Print JSON"}},
          {"mperl generate ur5.urdf --tip tool0 --lang cpp --name ur5 -o generated",
           "mperl generate delta.mperl --lang c --float --only move --name delta -o firmware"},
          run_generate};
}

}  // namespace mperl::cli
