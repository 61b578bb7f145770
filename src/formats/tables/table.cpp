#include "formats/tables/table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <mperl/load.hpp>

#include "expression/graph.hpp"
#include "formats/language/evaluator.hpp"
#include "support/log.hpp"

namespace mperl {
namespace detail {
namespace {

constexpr int rows_searched_for_header = 100;
constexpr size_t max_table_columns = 16'384, max_table_lines = 1'048'576;  // Those of a spreadsheet.

std::string usual_unit(std::string_view written) {
  const std::string unit = lower_case(trimmed(written));
  constexpr std::pair<std::string_view, std::string_view> spellings[] = {
      {"°", "deg"},      {"degree", "deg"}, {"millimet", "mm"}, {"centimet", "cm"},
      {"radian", "rad"}, {"metre", "m"},    {"meter", "m"},     {"inch", "inch"}};
  for (const auto& [start, usual] : spellings) {
    if (unit.starts_with(start)) return std::string(usual);
  }
  return unit == "in" ? "inch" : unit;
}

bool is_known_unit(std::string_view unit) {
  return unit == "mm" || unit == "cm" || unit == "m" || unit == "inch" || unit == "deg" || unit == "rad";
}

std::optional<double> seconds_in(std::string_view unit) {
  if (unit.empty() || unit == "s" || unit.starts_with("sec")) return 1;
  if (unit == "ms" || unit.starts_with("millisec")) return 1.0 / 1000;
  if (unit == "min" || unit.starts_with("minute")) return 60;
  return std::nullopt;
}

/// A unit of length or angle and one of time, of which either may be empty.
std::pair<std::string, std::string> split_unit(std::string_view written) {
  const size_t slash = written.find('/');
  const std::string first = usual_unit(written.substr(0, slash));
  if (slash != std::string_view::npos) return {first, lower_case(trimmed(written.substr(slash + 1)))};
  return seconds_in(first) ? std::pair(std::string(), first) : std::pair(first, std::string());
}

bool is_unit(std::string_view written) {
  const auto [unit, time] = split_unit(written);
  return !written.empty() && (unit.empty() || is_known_unit(unit)) && seconds_in(time);
}

bool names_a_unit(const std::string& expression) {
  const std::vector<language::Token> tokens = language::tokenize(Text(expression, ""));
  return std::ranges::any_of(tokens, is_known_unit, &language::Token::text);
}

void warn(const Place& place, const std::string& message) { log_warning(to_string(place) + ": " + message); }

}  // namespace

Table::Table(Text text, std::vector<Column> columns)
    : text_(std::move(text)), columns_(std::move(columns)), places_(columns_.size()) {
  if (static_cast<size_t>(std::ranges::count(text_.content(), '\n')) > max_table_lines)
    throw Error(fmt::format("the table is over the limit of {} rows", max_table_lines), {text_.name()});
  read_body(find_header());
  if (decimal_point_ && decimal_comma_) {
    throw text_.error(std::max(*decimal_point_, *decimal_comma_),
                      "the table has both decimal points and commas, so one may separate thousands; use one kind");
  }
  if (row_offsets_.empty()) throw Error("the table has a header, but no rows", {text_.name()});
}

bool Table::read_row(size_t& at, char delimiter, std::vector<Cell>& cells) const {
  const std::string& content = text_.content();
  cells.assign(1, {"", at});
  bool quoted = false;
  for (bool blank = true; at < content.size(); ++at) {
    const char letter = content[at];
    if (letter == '"' && quoted && content[at + 1] == '"') {
      cells.back().text += content[at++];
      blank = false;
    } else if (letter == '"' && (quoted || blank)) {
      quoted = !quoted;
    } else if (letter == '\n' && !quoted) {
      break;
    } else if (letter == delimiter && !quoted) {
      if (cells.size() == max_table_columns)
        throw text_.error(at, fmt::format("over the limit of {} columns", max_table_columns));
      cells.push_back({"", at + 1});
      blank = true;
    } else {
      cells.back().text += letter;
      blank = blank && (letter == ' ' || letter == '\t' || letter == '\n');
    }
  }
  ++at;
  for (Cell& cell : cells) cell.text = std::string(trimmed(plain_text(cell.text)));
  return !quoted;
}

// The column that a heading such as "X (mm)" names, or -1; and its unit.
std::pair<int, std::string> Table::column_named(const std::string& heading) const {
  const auto index_of = [&](std::string_view written) {
    std::string_view name = trimmed(written);
    if (name.starts_with('\'') || name.starts_with('#')) name = trimmed(name.substr(1));
    auto found = std::ranges::find(columns_, name, &Column::name);
    if (found == columns_.end()) {
      found =
          std::ranges::find(columns_, lower_case(name), [](const Column& column) { return lower_case(column.name); });
    }
    return found == columns_.end() ? -1 : static_cast<int>(found - columns_.begin());
  };
  if (const int whole = index_of(heading); whole >= 0) return {whole, ""};
  const bool is_bracketed = heading.ends_with(')') || heading.ends_with(']');
  size_t split = heading.find_last_of(is_bracketed ? "([" : "/_ ");
  if (split == std::string::npos || split == 0) return {-1, ""};
  if (heading[split] == '/' && index_of(heading.substr(0, split)) < 0)  // As in "feed mm/s".
    split = std::min(split, heading.find_last_of("/_ ", split - 1));
  const std::string unit = heading.substr(split + 1, heading.size() - split - (is_bracketed ? 2 : 1));
  return {is_bracketed || is_unit(unit) ? index_of(heading.substr(0, split)) : -1, unit};
}

// Returns where the body starts.
size_t Table::find_header() {
  size_t most = 0, body = 0;
  std::vector<Cell> cells, header;
  for (const char delimiter : {',', ';', '\t'}) {
    size_t at = 0;
    for (int row = 0; row < rows_searched_for_header && at < text_.content().size(); ++row) {
      read_row(at, delimiter, cells);
      const size_t named =
          std::ranges::count_if(cells, [&](const Cell& cell) { return column_named(cell.text).first >= 0; });
      if (named <= most) continue;
      most = named;
      delimiter_ = delimiter;
      header = cells;
      body = at;
    }
  }
  read_header(header);
  warn_of_rows_above(header[0].offset);
  return body;
}

// A title may stand above the header, but a row of numbers there was meant to count.
void Table::warn_of_rows_above(size_t header) const {
  std::vector<Cell> cells;
  for (size_t at = 0; at < header;) {
    read_row(at, delimiter_, cells);
    const auto has_number = [&](size_t column) {
      const int position = places_[column].position;
      if (position >= std::ssize(cells)) return false;
      std::string text = cells[position].text;
      std::ranges::replace(text, ',', '.');
      return parse_number(text).has_value();
    };
    bool is_data = true;
    for (size_t i = 0; i < columns_.size(); ++i) is_data = is_data && (!columns_[i].required || has_number(i));
    if (is_data) return warn(text_.place(cells[0].offset), "ignoring the rows above the header");
  }
}

void Table::set_unit(size_t column, const std::string& written, const Cell& cell) {
  const auto [unit, time] = split_unit(written);
  Found& found = places_[column];
  const std::string& name = columns_[column].name;
  for (const auto& [earlier, later] : {std::pair(found.unit, unit), {found.time_unit, time}}) {
    if (!earlier.empty() && earlier != later)
      throw text_.error(cell.offset,
                        fmt::format("the header gives {} in {}, but this row gives it in {}", name, earlier, written));
  }
  if (columns_[column].unit == Unit::none && !columns_[column].required && is_known_unit(unit))
    throw text_.error(cell.offset, fmt::format("{} is no length or angle, so it is not in {}", name, written));
  if (!time.empty() && columns_[column].time_power != (unit.empty() ? 1 : -1))
    throw text_.error(cell.offset,
                      fmt::format("{} is no {}, so it is not in {}", name, unit.empty() ? "time" : "speed", written));
  if (!seconds_in(time))
    throw text_.error(cell.offset, fmt::format("unknown unit of time '{}'. Valid: ms, s, min", time));
  found.unit = unit;
  found.time_unit = time;
  try {
    language::parse_quantity("1 " + places_[column].unit, columns_[column].unit, columns_[column].name);
  } catch (const Error& fault) {
    throw text_.error(cell.offset, fault.cause().substr(fault.cause().find(": ") + 2));
  }
}

void Table::read_header(const std::vector<Cell>& cells) {
  std::vector<std::string> ignored, missing, all;
  for (int position = 0; position < std::ssize(cells); ++position) {
    const Cell& cell = cells[position];
    const auto [column, unit] = column_named(cell.text);
    if (column < 0 && !cell.text.empty()) ignored.push_back("'" + cell.text + "'");
    if (cell.text.empty()) unnamed_.push_back(position);
    if (column < 0) continue;
    if (has(column)) throw text_.error(cell.offset, fmt::format("two columns are named {}", columns_[column].name));
    places_[column].position = position;
    set_unit(column, unit, cell);
  }
  for (size_t i = 0; i < columns_.size(); ++i) {
    all.push_back(columns_[i].name);
    if (columns_[i].required && !has(i)) missing.push_back(columns_[i].name);
  }
  const size_t place = cells.empty() ? 0 : cells[0].offset;
  if (!missing.empty() || cells.empty()) {
    throw text_.error(place, fmt::format("the table needs a header with the column{} {}",
                                         missing.size() == 1 ? "" : "s", listed(missing.empty() ? all : missing)));
  }
  if (!ignored.empty()) {
    warn(text_.place(place),
         fmt::format("ignoring the column {}; those that count are {}", listed(ignored), listed(all)));
  }
  width_ = cells.size();
}

double Table::value_of(const Cell& cell, size_t column) {
  if (const std::vector<std::string>& words = columns_[column].words; !words.empty()) {
    const auto word = std::ranges::find(words, lower_case(cell.text));
    if (word == words.end()) throw text_.error(cell.offset, unknown_name(columns_[column].name, cell.text, words));
    return static_cast<double>(word - words.begin());
  }
  std::string text = cell.text;
  const size_t comma = text.find(','), point = text.find('.');
  if (point != std::string::npos && !decimal_point_) decimal_point_ = cell.offset;
  if (comma != std::string::npos && !decimal_comma_) decimal_comma_ = cell.offset;
  if (comma != std::string::npos && point == std::string::npos) text[comma] = '.';
  try {
    const std::optional<double> plain = parse_number(text);
    // To a spreadsheet these are a negative number and a date, and no arithmetic.
    if (!plain && text.find("pi") == std::string::npos &&
        (text.find_first_of("(/") != std::string::npos || text.find('-', 1) != std::string::npos)) {
      throw Error(fmt::format("'{}' is not a plain number; write a negative one with a minus sign in front",
                              cell.text.substr(0, 60)));
    }
    if (delimiter_ == ',' && comma != std::string::npos && comma + 4 == text.size() &&
        std::abs(plain.value_or(0)) >= 1) {
      throw Error(fmt::format(
          "the comma in '{}' may be a decimal one, or separate thousands; save the table with semicolons", cell.text));
    }
    const double factor = constant_of(language::literal(1, places_[column].unit).value).value_or(0);
    if (plain) {
      return require_finite(constant_of(language::literal(*plain, places_[column].unit).value).value_or(0),
                            columns_[column].name);
    }
    const double value = language::parse_quantity(text, columns_[column].unit, columns_[column].name);
    if (factor != 1 && !names_a_unit(text)) {
      throw Error(fmt::format("'{}' may be in {}, as its column is, or in SI units; write a plain number, or its unit",
                              cell.text.substr(0, 60), places_[column].unit));
    }
    return value;
  } catch (const Error& fault) {
    throw text_.error(cell.offset, fault.cause());
  }
}

// Says whether this is a row of units under the header.
bool Table::take_units(const std::vector<Cell>& cells) {
  const auto unit_in = [](const Cell& cell) {
    const bool is_bracketed = cell.text.starts_with('(') || cell.text.starts_with('[');
    return is_bracketed ? cell.text.substr(1, cell.text.size() - 2) : cell.text;
  };
  if (!std::ranges::all_of(cells, [&](const Cell& cell) { return cell.text.empty() || is_unit(unit_in(cell)); }))
    return false;
  for (size_t column = 0; column < columns_.size(); ++column) {
    if (!has(column) || places_[column].position >= std::ssize(cells)) continue;
    const Cell& cell = cells[places_[column].position];
    if (!cell.text.empty()) set_unit(column, unit_in(cell), cell);
  }
  return true;
}

void Table::read_body(size_t at) {
  std::vector<Cell> cells;
  while (at < text_.content().size()) {
    if (!read_row(at, delimiter_, cells) && cells.back().text.find('\n') != std::string::npos)
      throw text_.error(cells.back().offset, "this quote is never closed, so it would hide the rows after it");
    while (!cells.empty() && cells.back().text.empty()) cells.pop_back();
    if (cells.empty() || cells[0].text.starts_with("# ") || cells[0].text == "#") continue;
    if (cells.size() > width_) {
      throw text_.error(cells[width_].offset,
                        fmt::format("this row has {} cells, but the header has {}{}", cells.size(), width_,
                                    delimiter_ == ',' ? "; with decimal commas, save it with semicolons" : ""));
    }
    if (row_offsets_.empty() && take_units(cells)) continue;
    row_offsets_.push_back(cells[0].offset);
    std::erase_if(unnamed_, [&](int position) {
      if (position >= std::ssize(cells) || cells[position].text.empty()) return false;
      warn(text_.place(cells[position].offset), fmt::format("ignoring column {}, which has no heading", position + 1));
      return true;
    });
    for (size_t column = 0; column < columns_.size(); ++column) {
      const int position = places_[column].position;
      const bool is_empty = position < 0 || position >= std::ssize(cells) || cells[position].text.empty();
      if (is_empty && columns_[column].required)
        throw error(rows() - 1, fmt::format("this row has no {}", columns_[column].name));
      const double seconds = seconds_in(places_[column].time_unit).value_or(1);
      values_.push_back(is_empty ? unbounded
                                 : value_of(cells[position], column) * std::pow(seconds, columns_[column].time_power));
    }
  }
}

std::optional<double> Table::number(size_t row, size_t column) const {
  const double value = values_[row * columns_.size() + column];
  return value == unbounded ? std::nullopt : std::optional(value);
}

std::vector<Table::Column> target_columns() {
  return {{"x", Unit::metre},
          {"y", Unit::metre},
          {"z", Unit::metre},
          {"roll", Unit::radian, false},
          {"pitch", Unit::radian, false},
          {"yaw", Unit::radian, false}};
}

Target target_in(const Table& table, size_t row) {
  const auto value = [&](size_t column) { return table.number(row, column).value_or(0); };
  const Target target(value(0), value(1), value(2), value(3), value(4), value(5));
  return table.number(row, 3) || table.number(row, 4) || table.number(row, 5) ? target : target.only(Axes::position);
}

std::string csv_cell(std::string_view text) {
  std::string cell = text.find_first_of("=+-@\t\r") == 0 ? "'" : "";
  for (const char letter : text) cell.append(letter == '"' ? 2 : 1, letter);
  return cell.find_first_of(",;\"\n\r\t") == std::string::npos ? cell : '"' + cell + '"';
}

}  // namespace detail

std::vector<Target> load_targets(const std::filesystem::path& file) {
  const detail::Table table(detail::Text::read(file), detail::target_columns());
  std::vector<Target> targets;
  targets.reserve(table.rows());
  for (size_t row = 0; row < table.rows(); ++row) targets.push_back(target_in(table, row));
  return targets;
}

}  // namespace mperl
