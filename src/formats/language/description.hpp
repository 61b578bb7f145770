#pragma once

#include <filesystem>
#include <nlohmann/json_fwd.hpp>
#include <string>
#include <vector>

#include "model/tree.hpp"

namespace mperl::detail {

// A robot as the statements of the language, held as JSON. Written out as it is, this is the .json format; printed, it
// is a .mperl file; and a .json file is read by printing it. So the two formats cannot drift apart.

using Description = nlohmann::ordered_json;

inline constexpr int description_version = 1;

/// `file` is where it will be written, from which other files' paths are counted.
Description describe(const System& system, const std::filesystem::path& file);

/// One statement a line. Throws, with a JSON pointer, for a description that is badly formed. `sources` gets the
/// pointer of each line.
std::string language_text(const Description& description, std::vector<std::string>* sources = nullptr);

/// `id = Type(…)`, which makes a component.
Description component_statement(const ComponentData& data, const std::string& id, const std::filesystem::path& file);
/// One call as text.
std::string statement_text(const Description& statement);
/// A string of the language.
std::string in_quotes(const std::string& text);

/// Any JSON file, with its faults placed.
Description parse_json(const Text& text, int deepest);

/// The entries of a user-defined joint's pose, then its constraints, in the language.
std::vector<std::string> formula_texts(const ComponentData& joint);

}  // namespace mperl::detail
