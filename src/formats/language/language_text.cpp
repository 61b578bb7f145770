#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <set>

#include "formats/language/description.hpp"
#include "formats/language/language.hpp"
#include "model/system_data.hpp"
#include "support/log.hpp"

namespace mperl::detail {
namespace {

constexpr int deepest_description = 16;
constexpr std::string_view written_mark = "# Written by MPERL.\n";

bool is_word(std::string_view text, bool with_dots = false) {
  for (size_t at = 0; at < text.size(); ++at) {
    const bool starts = at == 0 || text[at - 1] == '.';
    if (text[at] == '.' ? starts || !with_dots : !is_name_letter(text[at]) || (starts && is_digit(text[at])))
      return false;
  }
  return !text.empty() && text.back() != '.';
}

const Description& entry_at(const Description& object, const char* key) {
  if (!object.is_object() || !object.contains(key)) throw Error(fmt::format("expected an object with \"{}\"", key));
  return object[key];
}

void require_only(const Description& object, const std::vector<std::string>& keys) {
  for (const auto& item : object.items()) {
    if (std::ranges::find(keys, item.key()) == keys.end()) throw Error(unknown_name("key", item.key(), keys));
  }
}

std::string word_at(const Description& object, const char* key) {
  const Description& value = entry_at(object, key);
  if (!value.is_string() || !is_word(value.get<std::string>())) {
    throw Error(fmt::format("\"{}\" must be a word of letters, digits and underscores", key));
  }
  return value;
}

const Description& list_at(const Description& object, const char* key) {
  static const Description none = Description::array();
  if (object.contains(key) && !object[key].is_array()) throw Error(fmt::format("\"{}\" must be a list", key));
  return object.contains(key) ? object[key] : none;
}

std::string number_text(double value, bool is_angle) {
  constexpr double last_bit = 2e-16;  // So that the whole number of degrees reads back as this angle.
  const double degrees = std::round(value / degree);
  if (is_angle && degrees != 0 && std::abs(value - degrees * degree) < last_bit * std::abs(value))
    return fmt::format("{} deg", degrees);
  return fmt::format("{}", value + 0.0);
}

std::string value_text(const Description& value, bool is_angle = false) {
  if (value.is_null()) return "inf";
  if (value.is_number()) return number_text(value, is_angle);
  if (value.is_string()) return in_quotes(value);
  if (value.is_array()) {
    std::vector<std::string> items;
    for (const Description& item : value) items.push_back(value_text(item));
    return fmt::format("({})", fmt::join(items, ", "));
  }
  if (value.contains("formula")) {
    require_only(value, {"formula"});
    const Description& formula = value["formula"];
    if (formula.is_string() && formula.get<std::string>().find_first_of("\n\r#\"'=") == std::string::npos)
      return formula;
    throw Error("a formula must be one expression in a string");
  }
  if (!value.contains("component")) return statement_text(value);
  require_only(value, {"component", "parameter", "at"});
  return word_at(value, "component") + (value.contains("parameter") ? "." + word_at(value, "parameter") : "") +
         (value.contains("at") ? "." + statement_text(value["at"]) : "");
}

std::string option_text(const std::string& written_key, const Description& value, bool has_angles) {
  const std::string key = written_key.substr(written_key.starts_with('=') ? 1 : 0);
  std::string name = is_word(key, true) ? key : in_quotes(key);
  const bool is_angle = has_angles && (key == "roll" || key == "pitch" || key == "yaw" || key == "cone");
  if (value == true) return name;
  if (!value.contains("in")) return name + "=" + value_text(value, is_angle);
  require_only(value, {"in", "unit"});
  const Description& range = value["in"];
  if (!range.is_array() || range.size() != 2) throw Error("\"in\" must be two bounds; null is none");
  const std::string unit = value.contains("unit") ? " " + word_at(value, "unit") : "";
  return fmt::format("{} in ({}, {})", name, range[0].is_null() ? "-inf" : value_text(range[0], is_angle) + unit,
                     range[1].is_null() ? "inf" : value_text(range[1], is_angle) + unit);
}

// Before parsing, since the parser's own callback takes quadratic time, as does an object with many keys.
void require_modest_json(const Text& text, size_t deepest) {
  constexpr int max_entries = 2'000'000, max_keys = 1000;
  const std::string& content = text.content();
  std::vector<std::set<std::string_view>> keys;  // Of each open bracket.
  constexpr size_t most_warnings = 20;
  std::set<std::string_view> warned;
  size_t opening_quote = 0, closing_quote = 0;
  int entries = 0;
  bool quoted = false;
  for (size_t at = 0; at < content.size(); ++at) {
    const char letter = content[at];
    if (letter == '"') {
      quoted = !quoted;
      (quoted ? opening_quote : closing_quote) = at;
    }
    if (quoted && letter == '\\') ++at;
    if (quoted) continue;
    if (letter == '[' || letter == '{') keys.emplace_back();
    if ((letter == ']' || letter == '}') && !keys.empty()) keys.pop_back();
    if (keys.size() > deepest)
      throw text.error(at, fmt::format("this JSON is nested past the limit of {} levels", deepest));
    if (letter == ':' && !keys.empty() && opening_quote < closing_quote) {
      const std::string_view key = std::string_view(content).substr(opening_quote, closing_quote + 1 - opening_quote);
      if (!keys.back().insert(key).second && warned.size() < most_warnings && warned.insert(key).second)
        log_warning(fmt::format("{}: the key {} is given twice; the later stands", to_string(text.place(opening_quote)),
                                key.substr(0, 60)));
      if (std::ssize(keys.back()) > max_keys)
        throw text.error(at, fmt::format("this object is over the limit of {} keys", max_keys));
    }
    if ((letter == ',' || letter == ':' || letter == '[') && ++entries > max_entries)
      throw text.error(at, fmt::format("this JSON is over the limit of {} keys and values", max_entries));
  }
}

// It often has a title, an author or a licence. The other comments belong to statements, which are not kept.
std::string opening_comment(const std::shared_ptr<const Text>& source) {
  if (!source) return "";
  std::string_view text = source->content();
  if (text.starts_with(written_mark)) text.remove_prefix(written_mark.size());
  size_t end = 0;
  while (text.substr(end).starts_with('#') && text.find('\n', end) != std::string_view::npos)
    end = text.find('\n', end) + 1;
  return std::string(text.substr(0, end));
}

}  // namespace

std::string in_quotes(const std::string& text) {
  std::string written = "\"";
  for (const char letter : text) {
    if (letter == '\n' || letter == '\r') throw Error("a name cannot have a line break in it");
    if (letter == '"' || letter == '\\') written += '\\';
    written += letter;
  }
  return written + '"';
}

std::string statement_text(const Description& statement) {
  const std::string type = word_at(statement, "type");
  require_only(statement, {"id", "type", "arguments", "options"});
  std::vector<std::string> items;
  for (const Description& argument : list_at(statement, "arguments")) items.push_back(value_text(argument));
  if (statement.contains("options")) {
    if (!statement["options"].is_object()) throw Error("\"options\" must be an object");
    for (const auto& option : statement["options"].items()) {
      if (option.value() != false) items.push_back(option_text(option.key(), option.value(), type != "Joint"));
    }
  }
  return fmt::format("{}{}({})", statement.contains("id") ? word_at(statement, "id") + " = " : "", type,
                     fmt::join(items, ", "));
}

std::string language_text(const Description& description, std::vector<std::string>* sources) {
  std::string text = fmt::format("Version({})\n", description_version);
  if (sources) sources->emplace_back("/version");
  for (const std::string section : {"components", "connections", "statements"}) {
    const Description& list = list_at(description, section.c_str());
    if (!sources && !list.empty()) text += '\n';
    for (size_t index = 0; index < list.size(); ++index) {
      const Description& item = list[index];
      const std::string pointer = fmt::format("/{}/{}", section, index);
      if (sources) sources->push_back(pointer);
      try {
        if (section != "connections") {
          text += statement_text(item) + "\n";
          continue;
        }
        // Where a connection starts at the plain end of the one before, it goes on the same line.
        const std::string from = value_text(entry_at(item, "from")), to = value_text(entry_at(item, "to"));
        require_only(item, {"from", "to"});
        const bool goes_on = !sources && !item["from"].contains("at") && text.ends_with("-> " + from + "\n");
        if (goes_on) text.pop_back();
        text +=
            fmt::format("{} ->{}{}\n", goes_on ? "" : from, text.size() - text.rfind('\n') > 90 ? "\n    " : " ", to);
      } catch (const Error& error) {
        throw Error(fmt::format("in {}: {}", pointer, error.cause()));
      }
    }
  }
  return text;
}

std::string write_language(const System& system, const std::filesystem::path& file) {
  return std::string(written_mark) + opening_comment(system.data().origin.text) + language_text(describe(system, file));
}

std::string write_json(const System& system, const std::filesystem::path& file) {
  const auto dumped = [](const Description& value) {
    return value.dump(-1, ' ', false, Description::error_handler_t::replace);
  };
  const Description all = describe(system, file);
  std::vector<std::string> entries;
  for (const auto& item : all.items()) {
    std::vector<std::string> lines;
    for (const Description& line : item.value()) lines.push_back(dumped(line));
    entries.push_back(fmt::format(
        "  \"{}\": {}", item.key(),
        item.value().is_array() ? fmt::format("[\n    {}\n  ]", fmt::join(lines, ",\n    ")) : dumped(item.value())));
  }
  return fmt::format("{{\n{}\n}}\n", fmt::join(entries, ",\n"));
}

System read_json(const SharedText& text, Imports& imports) {
  const Description description = parse_json(*text, deepest_description);
  if (!description.is_object() || !description.contains("format") || description["format"] != "mperl") {
    throw text->error(0, "this JSON is not a robot: it lacks \"format\": \"mperl\"");
  }
  std::vector<std::string> sources;
  try {
    require_only(description, {"format", "version", "name", "components", "connections", "statements"});
    if (entry_at(description, "version") != description_version) {
      throw Error(
          fmt::format("the version must be the number {}; any later one needs a newer mperl", description_version));
    }
    System system =
        read_language(std::make_shared<const Text>(language_text(description, &sources), text->name()), imports);
    if (const Description name = description.value("name", Description()); name.is_string()) {
      system.data().name = name;
    } else if (!name.is_null()) {
      log_warning(text->name() + ": \"name\" is not a string, and is ignored");
    }
    return system;
  } catch (const Error& error) {
    const size_t line = error.place().line;
    if (line > 0 && error.place().file != text->name()) throw;
    throw Error(
        line > 0 && line <= sources.size() ? fmt::format("in {}: {}", sources[line - 1], error.cause()) : error.cause(),
        {text->name()});
  }
}

Description parse_json(const Text& text, int deepest) {
  require_modest_json(text, deepest);
  try {
    return Description::parse(text.content());
  } catch (const Description::parse_error& error) {
    const std::string_view what = error.what();
    throw text.error(std::min(error.byte - 1, text.content().size()),
                     "this is not JSON: " + std::string(what.substr(what.find(": ") + 2, 200)));
  } catch (const Description::exception&) {
    throw Error("a number in this JSON is too large", {text.name()});
  }
}

}  // namespace mperl::detail
