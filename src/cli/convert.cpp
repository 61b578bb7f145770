#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "cli/common.hpp"
#include "cli/verbs.hpp"
#include "model/system_data.hpp"
#include "support/log.hpp"

namespace mperl::cli {
namespace {

Exit run_convert(const Arguments& arguments) {
  const std::filesystem::path output = arguments.text("--output");
  refuse_to_overwrite(output, {arguments.text("ROBOT")});
  if (output.extension() == ".urdf") {
    refuse_to_overwrite(std::filesystem::path(output).replace_extension(".loops.mperl"), {arguments.text("ROBOT")});
  }
  System system = load_system(arguments);
  if (arguments.has("--tip")) detail::make_first_end_effector(system, arguments.text("--tip"));
  const Saved saved = save(system, output);
  for (const std::string& note : saved.notes) detail::log_warning(note);
  const std::vector<std::string> files(saved.files.begin(), saved.files.end());
  if (arguments.has("--json")) {
    print_json({{"files", files}, {"notes", saved.notes}});
    return Exit::done;
  }
  for (const std::string& file : files) fmt::print("{}\n", file);
  return Exit::done;
}

}  // namespace

Verb convert_verb() {
  return {"convert",
          "Write a robot as .mperl, JSON, URDF, .kindsl or MJCF",
          with_robot_options({{"-o,--output", "FILE",
                               "Its extension gives the format: .mperl, .json, .urdf, .kindsl, .xml or .mjcf", true}}),
          {"mperl convert delta.mperl -o delta.xml", "mperl convert ur5.urdf --tip tool0 -o ur5.mperl"},
          run_convert};
}

}  // namespace mperl::cli
