#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

namespace mperl::cli {

enum class Exit { done = 0, no_answer = 1, bad_input = 2, hardware_fault = 3 };

struct Option {
  /// "--to", or "-o,--output"; with no dash, a positional argument. It is looked up by the last of its names.
  std::string names;
  /// What its value is called in the help. Empty for a flag. If it ends in "...", it takes any number of values.
  std::string value;
  std::string help;
  bool required = false;
};

/// What a command line gives a verb. It notes what is asked for, so that an option that nothing reads is found.
class Arguments {
 public:
  explicit Arguments(std::map<std::string, std::vector<std::string>> given) : given_(std::move(given)) {}

  [[nodiscard]] bool has(const std::string& name) const {
    read_.insert(name);
    return given_.contains(name);
  }
  [[nodiscard]] std::vector<std::string> all(const std::string& name) const {
    return has(name) ? given_.at(name) : std::vector<std::string>{};
  }
  [[nodiscard]] std::string text(const std::string& name, const std::string& otherwise = "") const {
    return has(name) ? given_.at(name).back() : otherwise;
  }

  [[nodiscard]] bool was_read(const std::string& name) const { return read_.contains(name); }

 private:
  std::map<std::string, std::vector<std::string>> given_;
  mutable std::set<std::string> read_;
};

struct Verb {
  std::string name;
  std::string summary;
  std::vector<Option> options;
  std::vector<std::string> examples;
  Exit (*run)(const Arguments&);
};

/// Runs a verb, and warns of each option that has no effect.
Exit run_verb_with(const Verb& verb, const std::map<std::string, std::vector<std::string>>& given);

/// Runs the verb that the command line names, or prints help or a usage error.
Exit run_command_line(const std::vector<Verb>& verbs, int count, const char* const* words);

}  // namespace mperl::cli
