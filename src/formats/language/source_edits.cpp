#include "formats/language/source_edits.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/messages.hpp"

namespace mperl::detail::language {
namespace {

void collect_literals(const Text& text, const Syntax& syntax, const std::string& group, const std::string& label,
                      std::vector<Literal>& numbers, bool is_factor = false) {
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
    collect_literals(text, syntax.children[i], group, std::string(trimmed(fmt::format("{} {}", label, more))), numbers,
                     is_factor || syntax.text == "*" || syntax.text == "/" || syntax.text == "^");
  }
}

}  // namespace

std::vector<Literal> literals_in(const Text& text) {
  std::vector<Literal> numbers;
  if (!lower_case(text.name()).ends_with(".mperl")) return numbers;
  for (const Syntax& statement : parse_statements(text)) {
    const bool is_assigned = statement.kind == Syntax::Kind::assigned;
    std::string group = is_assigned || statement.kind == Syntax::Kind::call
                            ? statement.text
                            : fmt::format("line {}", text.place(statement.begin).line);
    if (!is_assigned && !statement.children.empty() && statement.children[0].kind == Syntax::Kind::name)
      group += " " + statement.children[0].text;
    collect_literals(text, is_assigned ? statement.children[0] : statement, group, "", numbers);
  }
  return numbers;
}

std::string with_edits(std::string_view text, std::vector<SourceEdit> edits) {
  std::ranges::sort(edits, {}, &SourceEdit::begin);
  std::string edited;
  size_t copied = 0;
  for (const SourceEdit& edit : edits) {
    edited.append(text.substr(copied, edit.begin - copied)) += edit.text;
    copied = edit.end;
  }
  return edited.append(text.substr(copied));
}

std::string encoded_like(std::string_view text, std::string_view original_bytes) {
  std::string bytes = original_bytes.starts_with("\xEF\xBB\xBF") ? "\xEF\xBB\xBF" : "";
  const bool has_returns = original_bytes.find('\r') != std::string_view::npos;
  for (const char letter : text) bytes.append(letter == '\n' && has_returns ? 1 : 0, '\r') += letter;
  return bytes;
}

}  // namespace mperl::detail::language
