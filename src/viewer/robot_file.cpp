#include "viewer/robot_file.hpp"

#include <fmt/core.h>

#include "formats/language/syntax.hpp"
#include "formats/readers.hpp"
#include "model/tree.hpp"
#include "support/files.hpp"

namespace mperl::detail {
namespace {

using language::Syntax;

void collect_numbers(const Text& text, const Syntax& syntax, const std::string& group, const std::string& label,
                     std::vector<RobotFile::Number>& numbers, bool is_factor = false) {
  const bool is_negative = syntax.kind == Syntax::Kind::negate && syntax.children[0].kind == Syntax::Kind::number &&
                           syntax.end == syntax.children[0].end;
  if (const Syntax& literal = is_negative ? syntax.children[0] : syntax; literal.kind == Syntax::Kind::number) {
    if (is_factor && literal.text.empty()) return;  // The 2 of `span / 2` is no dimension.
    const size_t end = text.content().find_last_of("0123456789.", literal.end - 1) + 1;
    numbers.push_back({group, label, literal.text, is_negative ? -literal.value : literal.value, syntax.begin, end});
    return;
  }
  if (syntax.kind == Syntax::Kind::index || syntax.text == "Version") return;
  for (size_t i = 0; i < syntax.children.size(); ++i) {
    std::string more;
    if (syntax.kind == Syntax::Kind::assigned || syntax.kind == Syntax::Kind::bounded) more = syntax.text;
    if (syntax.kind == Syntax::Kind::call && !group.starts_with(syntax.text) && !is_factor)
      more = syntax.text.substr(syntax.text.starts_with('.') ? 1 : 0);
    if (syntax.kind == Syntax::Kind::tuple && syntax.children.size() == 2) more = i == 0 ? "from" : "to";
    if (syntax.kind == Syntax::Kind::tuple && syntax.children.size() == 3) more = std::string(1, "xyz"[i]);
    if (syntax.text == "polar") more = i == 0 ? "radius" : i == 1 ? "angle" : "z";
    collect_numbers(text, syntax.children[i], group, std::string(trimmed(fmt::format("{} {}", label, more))), numbers,
                    is_factor || syntax.text == "*" || syntax.text == "/" || syntax.text == "^");
  }
}

std::vector<RobotFile::Number> numbers_in(const Text& text) {
  std::vector<RobotFile::Number> numbers;
  if (!lower_case(text.name()).ends_with(".mperl")) return numbers;
  for (const Syntax& statement : language::parse_statements(text)) {
    const bool is_assigned = statement.kind == Syntax::Kind::assigned;
    std::string group = is_assigned || statement.kind == Syntax::Kind::call
                            ? statement.text
                            : fmt::format("line {}", text.place(statement.begin).line);
    if (!is_assigned && !statement.children.empty() && statement.children[0].kind == Syntax::Kind::name)
      group += " " + statement.children[0].text;
    collect_numbers(text, is_assigned ? statement.children[0] : statement, group, "", numbers);
  }
  return numbers;
}

}  // namespace

Model RobotFile::adopt(const std::string& bytes) {
  const auto text = std::make_shared<const Text>(bytes, path_.string());
  Imports imports;
  Model model(read_robot(text, imports));
  require_fixed_dimensions(model.data());
  numbers_ = numbers_in(*text);
  text_ = text->content();
  sources_ = imports.all_read;
  return model;
}

std::vector<std::filesystem::file_time_type> RobotFile::write_times() const {
  std::vector<std::filesystem::file_time_type> times(sources_.size());
  std::error_code ignored;
  for (size_t i = 0; i < times.size(); ++i) times[i] = std::filesystem::last_write_time(sources_[i], ignored);
  return times;
}

Model RobotFile::load() {
  seen_ = write_times();
  const std::string bytes = read_file(path_);
  Model model = adopt(bytes);
  if (seen_.size() != sources_.size()) seen_ = write_times();
  bytes_ = bytes;
  edited_ = false;
  return model;
}

bool RobotFile::has_changed() const { return write_times() != seen_; }

Model RobotFile::edit(size_t number, double value) {
  if (number >= numbers_.size()) throw Error("the file has no such number");
  const Number& old = numbers_[number];
  Model model = adopt(std::string(text_).replace(old.begin, old.end - old.begin,
                                                 fmt::format("{}", require_finite(value, "a dimension"))));
  edited_ = true;
  return model;
}

void RobotFile::save() {
  if (!edited_) return;
  if (read_file(path_) != bytes_)
    throw Error("the file was changed by something else, so it is not overwritten", {path_.string()});
  std::string bytes = bytes_.starts_with("\xEF\xBB\xBF") ? "\xEF\xBB\xBF" : "";
  const bool has_returns = bytes_.find('\r') != std::string::npos;
  for (const char letter : text_) bytes.append(letter == '\n' && has_returns ? 1 : 0, '\r') += letter;
  write_file(path_, bytes);
  bytes_ = bytes;
  seen_ = write_times();
  edited_ = false;
}

}  // namespace mperl::detail
