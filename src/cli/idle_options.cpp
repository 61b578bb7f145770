// An option that is accepted and changes nothing gets a warning. One that a verb never reads is found by that; the
// rules here are for those that are read, and then idle beside the other options.

#include <fmt/core.h>

#include <functional>

#include "cli/common.hpp"
#include "formats/gcode/gcode.hpp"
#include "support/log.hpp"

namespace mperl::cli {
namespace {

using Condition = std::function<bool(const Arguments&)>;

struct IdleRule {
  std::vector<std::string_view> verbs, options;
  Condition holds;
  std::string_view reason;
  std::string_view extent{};  ///< if only a part of the option is idle
};

Condition given_any(const std::vector<std::string>& options) {
  return [options](const Arguments& line) {
    return std::ranges::any_of(options, [&](const std::string& option) { return line.has(option); });
  };
}
Condition given_none(const std::vector<std::string>& options) { return std::not_fn(given_any(options)); }

bool follows_table(const Arguments& line) { return !detail::is_gcode_file(line.text("--through")); }

std::vector<IdleRule> idle_rules() {
  const Condition always = given_none({});
  return {
      {{"check", "map", "dynamics", "parts", "build", "calibrate", "convert"},
       {"--solver", "--seed"},
       always,
       "this verb has no search that it could steer"},
      {{"check", "map", "dynamics", "parts", "build"},
       {"--tolerance"},
       given_none({"--from"}),
       "this verb only uses it to reach --from"},
      {{"check", "actuate", "dynamics", "synthesize", "plan", "run", "home", "jog"},
       {"--threads"},
       always,
       "this verb works on one thread"},
      {{"synthesize"}, {"--solver", "--tolerance"}, always, "synthesis has its own solver and tolerance"},
      {{"calibrate"},
       {"--from", "--tolerance"},
       always,
       "each measured pose is reached from home, as exactly as can be"},
      {{"actuate"}, {"--jacobian"}, given_any({"--all"}), "--all lists only the poses"},
      {{"move"}, {"--threads"}, given_none({"--targets"}), "one target is solved on one thread"},
      {{"move"},
       {"--first", "--aim", "--posture"},
       given_any({"--all"}),
       "--all lists every solution, and prefers none"},
      {{"move"},
       {"--posture"},
       [](const Arguments& line) { return line.text("--aim", "posture") != "posture"; },
       "--aim names another aim"},
      {{"map"}, {"--tip"}, given_any({"--refine"}), "--refine keeps the stored map's frame"},
      {{"plan", "run"},
       {"--origin", "--flat"},
       follows_table,
       "it is for G-code, and a table's points are in the world"},
      {{"plan", "run"},
       {"--origin"},
       [](const Arguments& line) { return split_list(line.text("--origin")).size() > 3; },
       "G-code's axes are the world's, so its angles are ignored",
       " on the path's direction"},
      {{"run", "home", "jog"}, {"--real-time"}, given_none({"--virtual"}), "real nodes always run in real time"},
      {{"home"},
       {"--from", "--tip", "--pace", "--path-tolerance", "--margin", "--no-collisions", "--solver", "--seed",
        "--tolerance", "--real-time"},
       given_any({"--release"}),
       "--release moves nothing"},
      {{"parts"},
       {"--openscad", "--threads"},
       given_none({"--stl", "--3mf"}),
       "nothing is rendered without --stl or --3mf"},
      {{"view"}, {"--hardware"}, given_any({"--virtual"}), "--virtual drives virtual nodes in place of the wired ones"},
      {{"new"}, {"FILE"}, given_any({"--output"}), "--output names the file"},
      {{"scan"}, {"--rs485"}, given_any({"--spi"}), "an SPI bus has no transceiver"},
      {{"flash"}, {"--baud"}, given_any({"--spi"}), "on SPI the host sets the clock"},
      {{"flash"}, {"--upload-baud"}, given_none({"--port"}), "a programmer with no --port has no baud rate"}};
}

}  // namespace

Exit run_verb_with(const Verb& verb, const std::map<std::string, std::vector<std::string>>& given) {
  std::set<std::string, std::less<>> named;
  const Arguments line(given), arguments(given);
  for (const IdleRule& rule : idle_rules()) {
    if (std::ranges::count(rule.verbs, verb.name) == 0 || !rule.holds(line)) continue;
    for (const std::string_view option : rule.options) {
      if (line.has(std::string(option)) && named.emplace(option).second)
        detail::log_warning(fmt::format("{} has no effect{}: {}", option, rule.extent, rule.reason));
    }
  }
  const Exit exit = verb.run(arguments);
  // A verb that stops early may not have come to an option.
  if (exit != Exit::done) return exit;
  for (const auto& entry : given) {
    if (!arguments.was_read(entry.first) && !named.contains(entry.first))
      detail::log_warning(fmt::format("{} has no effect: {} does not use it here", entry.first, verb.name));
  }
  return exit;
}

}  // namespace mperl::cli
