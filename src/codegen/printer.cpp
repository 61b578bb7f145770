#include "codegen/printer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace mperl::detail {
namespace {

constexpr std::string_view decimal_digits = "0123456789";

bool in_token(char letter) {
  return (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z') || (letter >= '0' && letter <= '9') ||
         letter == '_' || letter == '.';
}

std::string safe_in_comment(std::string_view text) {
  std::string safe;
  for (char letter : text) {
    if (static_cast<unsigned char>(letter) < ' ') letter = ' ';
    if (letter == '\\') letter = '|';
    const std::string pair = {safe.empty() ? ' ' : safe.back(), letter};
    if (pair == "*/" || pair == "/*" || pair == "??") safe += ' ';
    safe += letter;
  }
  return safe;
}

}  // namespace

std::string Printer::applied(const std::string& function, const std::vector<std::string>& arguments) const {
  if (function == "tolerance") return arguments[1];
  return function + "(" + comma_separated(arguments) + ")";
}

std::string Printer::translated(std::string_view expression) const { return translated_until_close(expression); }

std::string Printer::translated_until_close(std::string_view& rest) const {
  const auto take = [&rest](size_t length) {
    std::string taken(rest.substr(0, length));
    rest.remove_prefix(length);
    return taken;
  };
  std::string text;
  while (!rest.empty() && rest[0] != ',' && rest[0] != ')' && rest[0] != ']') {
    if (rest.starts_with("&&") || rest.starts_with("||")) {
      text += logical(take(2));
    } else if (rest[0] == '(') {
      text += take(1);
      text += translated_until_close(rest);
      text += take(1);
    } else if (!in_token(rest[0])) {
      text += take(1);
    } else {
      const bool is_number = decimal_digits.find(rest[0]) != std::string_view::npos;
      size_t length = 1;
      while (length < rest.size() && (in_token(rest[length]) || (is_number && rest[length - 1] == 'e'))) ++length;
      const std::string token = take(length);
      if (is_number) {
        text += token.find_first_of(".e") == std::string::npos ? token : real(token);
      } else if (rest.starts_with('(') || rest.starts_with('[')) {
        const bool is_call = rest[0] == '(';
        std::vector<std::string> items;
        do {
          take(rest.starts_with(", ") ? 2 : 1);
          items.push_back(translated_until_close(rest));
        } while (rest.starts_with(','));
        take(1);
        text += is_call ? applied(token, items) : entry(token, items);
      } else {
        text += token;
      }
    }
  }
  return text;
}

void Printer::line(std::string_view text) {
  if (!text.empty()) text_.append(2 * static_cast<size_t>(depth_), ' ');
  text_.append(text);
  text_ += '\n';
}

void Printer::comment(const std::vector<std::string>& paragraphs, std::string_view line_start) {
  constexpr size_t width = 110;
  for (const std::string& paragraph : paragraphs) {
    std::string rest = safe_in_comment(paragraph);
    const std::string hanging(rest.starts_with("  ") ? 6 : 0, ' ');
    for (size_t gap = 0; rest.size() > width && (gap = rest.rfind(' ', width)) != std::string::npos && gap > 8;) {
      line(fmt::format("{} {}", line_start, rest.substr(0, gap)));
      rest.replace(0, gap + 1, hanging);
    }
    line(rest.empty() ? std::string(line_start) : fmt::format("{} {}", line_start, rest));
  }
}

std::string Printer::take_text() { return std::exchange(text_, {}); }

std::vector<std::string> documentation(const Function& function) {
  std::vector<std::string> lines = {function.summary};
  const auto describe = [&lines](const std::vector<Array>& arrays, std::string_view direction) {
    for (const Array& array : arrays) {
      const std::string shape = array.columns > 0 ? fmt::format(" x {}", array.columns) : "";
      lines.push_back(fmt::format("  {} {} ({}{}): {}", direction, array.name, array.rows, shape, array.meaning));
    }
  };
  describe(function.inputs, "in ");
  describe(function.outputs, "out");
  if (function.tape) lines.push_back("Cost: " + operation_count(*function.tape) + ".");
  return lines;
}

std::vector<std::string> names_of(const std::vector<Array>& arrays) {
  std::vector<std::string> names(arrays.size());
  std::ranges::transform(arrays, names.begin(), &Array::name);
  return names;
}

std::string comma_separated(const std::vector<std::string>& items) { return fmt::format("{}", fmt::join(items, ", ")); }

std::string from_one(const std::string& index) {
  const bool is_number = index.find_first_not_of(decimal_digits) == std::string::npos;
  return is_number ? std::to_string(std::stoi(index) + 1) : index + " + 1";
}

}  // namespace mperl::detail
