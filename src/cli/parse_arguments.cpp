#include <CLI/CLI.hpp>
#include <algorithm>
#include <mperl/version.hpp>

#include "cli/verb.hpp"
#include "support/messages.hpp"

namespace mperl::cli {
namespace {

std::string last_name(const Option& option) { return option.names.substr(option.names.rfind(',') + 1); }

void declare(CLI::App& app, const Verb& verb) {
  CLI::App* command = app.add_subcommand(verb.name, verb.summary)->allow_extras();
  for (const Option& option : verb.options) {
    if (option.value.empty()) {
      command->add_flag(option.names)->description(option.help);
      continue;
    }
    CLI::Option* added = command->add_option(option.names)->description(option.help)->required(option.required);
    if (option.names.starts_with('-')) added->type_name(option.value);
    if (option.value.ends_with("..."))
      added->expected(1, -1)->allow_extra_args(!option.names.starts_with('-'))->take_all();
  }
  std::string examples = "Examples:";
  for (const std::string& example : verb.examples) examples += "\n  " + example;
  command->footer(examples);
}

// A flag may be written as --flag=false.
bool is_switched_on(const CLI::Option& flag) {
  try {
    return flag.as<bool>();
  } catch (const CLI::ParseError&) {
    throw Error(flag.get_name() + " takes no value but true or false");
  }
}

void refuse_extras(const CLI::App& command, const Verb& verb) {
  if (command.remaining().empty()) return;
  const std::string extra = command.remaining().front();
  if (!extra.starts_with('-'))
    throw Error("'" + extra + "' is one argument too many; see 'mperl " + verb.name + " --help'");
  std::vector<std::string> names;
  for (const Option& option : verb.options) {
    if (option.names.starts_with('-')) names.push_back(last_name(option));
  }
  throw Error(detail::unknown_name("option", extra, names));
}

}  // namespace

Exit run_command_line(const std::vector<Verb>& verbs, int count, const char* const* words) {
  CLI::App app("Describe a robot once, serial or parallel, and get the rest.", "mperl");
  app.set_version_flag("--version", "mperl " + std::string(version()));
  app.require_subcommand(1);
  app.footer(
      "'mperl VERB --help' has options and examples.\nExit codes: 0 done, 1 no answer, 2 bad input, 3 hardware fault.");
  std::vector<std::string> names;
  for (const Verb& verb : verbs) {
    declare(app, verb);
    names.push_back(verb.name);
  }
  if (count < 2) {
    std::cerr << app.help();
    return Exit::bad_input;
  }
  const auto chosen = std::ranges::find(verbs, words[1], &Verb::name);
  if (chosen == verbs.end() && words[1][0] != '-') throw Error(detail::unknown_name("verb", words[1], names));
  try {
    app.parse(count, words);
  } catch (const CLI::ParseError& fault) {
    if (fault.get_exit_code() == 0) return app.exit(fault) == 0 ? Exit::done : Exit::bad_input;
    if (chosen != verbs.end()) refuse_extras(*app.get_subcommand(chosen->name), *chosen);
    throw Error(std::string(fault.what()) + "; see 'mperl " + (chosen == verbs.end() ? "" : chosen->name + " ") +
                "--help'");
  }
  if (chosen == verbs.end()) throw Error("the verb comes first; see 'mperl --help'");
  const CLI::App& command = *app.get_subcommand(chosen->name);
  refuse_extras(command, *chosen);
  std::map<std::string, std::vector<std::string>> given;
  for (const Option& option : chosen->options) {
    const CLI::Option* parsed = command.get_option(last_name(option));
    if (parsed->count() == 0 || (option.value.empty() && !is_switched_on(*parsed))) continue;
    given[last_name(option)] = parsed->results();
  }
  return run_verb_with(*chosen, given);
}

}  // namespace mperl::cli
