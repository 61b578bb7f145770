#include "formats/robcogen/scanner.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "support/constants.hpp"
#include "support/messages.hpp"

namespace mperl::detail::robcogen {
namespace {

constexpr size_t max_words = 2'000'000, max_word_bytes = 4096;

size_t number_length(std::string_view rest) {
  const auto digit_at = [&](size_t index) { return index < rest.size() && is_digit(rest[index]); };
  size_t length = 0;
  while (digit_at(length) || rest.substr(length, 1) == ".") ++length;
  if (length < rest.size() && (rest[length] == 'e' || rest[length] == 'E')) {
    size_t end = length + 1;
    if (rest.substr(end, 1) == "-" || rest.substr(end, 1) == "+") ++end;
    while (digit_at(end)) length = ++end;
  }
  return length;
}

}  // namespace

Scanner::Scanner(const Text& text, bool bare_names_are_variables)
    : text_(text), bare_names_are_variables_(bare_names_are_variables) {
  split();
}

void Scanner::split() {
  const std::string_view content = text_.content();
  for (size_t at = 0; at < content.size();) {
    const std::string_view rest = content.substr(at);
    const char second = rest.size() > 1 ? rest[1] : '\0';
    size_t length = 1;
    if (rest.starts_with("//")) {
      length = std::min(rest.find('\n'), rest.size());
    } else if (rest.starts_with("/*")) {
      const size_t close = rest.find("*/", 2);
      if (close == std::string_view::npos) throw error(at, "this comment is never closed with */");
      length = close + 2;
    } else if (rest.starts_with("${")) {
      throw error(at, "this file is a template; replace each ${…} with its value first");
    } else if (const char first = rest[0] == '^' ? second : rest[0]; is_name_letter(first) && !is_digit(first)) {
      while (length < rest.size() && is_name_letter(rest[length])) ++length;
      tokens_.push_back({Kind::word, std::string(rest.substr(0, length)), at});
    } else if (is_digit(rest[0]) || (rest[0] == '.' && is_digit(second))) {
      length = number_length(rest);
      tokens_.push_back({Kind::number, std::string(rest.substr(0, length)), at});
    } else if (const auto plain = plain_form(rest)) {
      length = plain->length;
      if (!trimmed(plain->ascii).empty()) tokens_.push_back({Kind::sign, std::string(plain->ascii), at});
    } else if (!trimmed(rest.substr(0, 1)).empty()) {
      if (rest.starts_with("->") || rest.starts_with("<-")) length = 2;
      while (length < rest.size() && (static_cast<unsigned char>(rest[length]) & 0xC0U) == 0x80U) ++length;
      tokens_.push_back({Kind::sign, std::string(rest.substr(0, length)), at});
    }
    if (tokens_.size() > max_words) throw error(at, fmt::format("the file is over the limit of {} words", max_words));
    if (!tokens_.empty() && tokens_.back().text.size() > max_word_bytes)
      throw error(at, fmt::format("this word is over the limit of {} bytes", max_word_bytes));
    at += length;
  }
  tokens_.push_back({Kind::end, "", content.size()});
}

const Scanner::Token& Scanner::peek(size_t ahead) const { return tokens_[std::min(next_ + ahead, tokens_.size() - 1)]; }

Error Scanner::expected(std::string_view what) const {
  const std::string found = at_end() ? "the file ends" : fmt::format("found '{}'", peek().text);
  return error(offset(), fmt::format("expected {}, but {}", what, found));
}

bool Scanner::accept(std::string_view token) {
  if (!sees(token)) return false;
  ++next_;
  return true;
}

void Scanner::expect(std::string_view token) {
  if (!accept(token)) throw expected(fmt::format("'{}'", token));
}

size_t Scanner::expect_one_of(const std::vector<std::string>& choices) {
  for (size_t index = 0; index < choices.size(); ++index) {
    if (accept(choices[index])) return index;
  }
  if (peek().kind == Kind::word) throw error(offset(), unknown_name("keyword", peek().text, choices));
  throw expected(listed(choices, "or"));
}

void Scanner::expect_end() {
  if (!at_end()) throw expected("the end of the file");
}

Name Scanner::name(std::string_view what) {
  if (peek().kind != Kind::word) throw expected(fmt::format("the name of {}", what));
  const Token& token = tokens_[next_++];
  return {token.text.substr(token.text[0] == '^' ? 1 : 0), token.offset};
}

std::vector<Name> Scanner::name_list(std::string_view what) {
  std::vector<Name> names;
  expect("{");
  while (!accept("}")) {
    names.push_back(name(what));
    accept(",");
  }
  return names;
}

double Scanner::signed_number() {
  const bool negative = accept("-");
  if (!negative) accept("+");
  if (peek().kind != Kind::number) throw expected("a number");
  const std::optional<double> value = parse_number(peek().text);
  if (!value) throw error(offset(), fmt::format("'{}' is not a finite number", peek().text));
  ++next_;
  return negative ? -*value : *value;
}

int Scanner::integer(std::string_view what) {
  const size_t start = offset();
  const double value = signed_number();
  if (value != std::round(value) || std::abs(value) > largest_number) {
    throw error(start, fmt::format("{} must be a whole number of at most nine digits", what));
  }
  return static_cast<int>(value);
}

Quantity Scanner::quantity() {
  const size_t start = offset();
  Quantity value = operand();
  for (;;) {
    // The older dialect multiplies side by side. A word before '=' starts the next entry instead.
    const bool side_by_side = peek().kind == Kind::word && !sees("=", 1) && value.symbol < 0;
    const bool divides = accept("/");
    if (!divides && !side_by_side && !accept("*")) break;
    const size_t at = offset();
    const Quantity other = operand();
    if (other.symbol >= 0 && (divides || value.symbol >= 0)) {
      throw error(at, "a value is at most one name, times or divided by numbers");
    }
    value = {divides ? value.factor / other.factor : value.factor * other.factor, std::max(value.symbol, other.symbol)};
  }
  if (!std::isfinite(value.factor)) throw error(start, "this value is not a finite number");
  return value;
}

Quantity Scanner::operand() {
  const double sign = accept("-") ? -1 : 1;
  Quantity value;
  if (accept("<")) {
    const Name constant = name("a constant");
    value = named_constant(constant, accept("="));
    expect(">");
  } else if (peek().kind != Kind::word) {
    value = {signed_number()};
  } else if (const Name first = name("a value"); lower_case(first.text) == "pi") {
    value = {std::numbers::pi};
  } else if (first.text == "c" && accept(":")) {
    const Name constant = name("a constant");
    value = named_constant(constant, accept(":"));
  } else if (first.text == "p" && accept(":")) {
    value = symbol(name("a parameter"), false);
  } else if (accept(".")) {
    value = symbol({first.text + "." + name("a parameter").text, first.offset}, false);
  } else {
    value = symbol(first, bare_names_are_variables_);
  }
  return {sign * value.factor, value.symbol};
}

Quantity Scanner::named_constant(const Name& name, bool defined_here) {
  if (defined_here) {
    const double value = signed_number();
    if (constants_.try_emplace(name.text, value).first->second != value) {
      throw error(name.offset, fmt::format("the constant '{}' already has another value", name.text));
    }
  }
  if (const auto found = constants_.find(name.text); found != constants_.end()) return {found->second};
  std::vector<std::string> known;
  for (const auto& [constant, value] : constants_) known.push_back(constant);
  throw error(name.offset, unknown_name("constant", name.text, known));
}

Quantity Scanner::symbol(const Name& name, bool is_variable) {
  const auto [entry, is_new] = symbol_indices_.try_emplace(name.text, static_cast<int>(symbols_.size()));
  if (is_new) symbols_.push_back({name, is_variable, std::nullopt});
  if (symbols_.size() > max_symbols)
    throw error(name.offset, fmt::format("the file is over the limit of {} variables and parameters", max_symbols));
  Symbol& known = symbols_[entry->second];
  if (known.is_variable != is_variable) {
    throw error(name.offset, fmt::format("'{}' is used both as a variable and as a parameter", name.text));
  }
  if (!is_variable && accept("[")) {
    const double preset = signed_number();
    if (!known.preset) known.preset = preset;
    expect("]");
  }
  return {1, entry->second};
}

}  // namespace mperl::detail::robcogen
