#include "formats/gcode/words.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "support/log.hpp"
#include "support/messages.hpp"

namespace mperl::detail {
namespace {

constexpr size_t max_gcode_words_in_line = 100, most_named_words = 100;

// The exclusive or of the bytes before the star. A numbered line may have been edited since it was summed.
void check_sum(const Text& text, size_t begin, std::string_view line, size_t star, bool is_numbered,
               GcodeRemarks& remarks) {
  const std::string_view rest = line.substr(star + 1);
  const std::optional<double> stated = parse_number(trimmed(rest.substr(0, rest.find_first_of(";("))));
  unsigned sum = 0;
  for (const char byte : line.substr(begin, star - begin)) sum ^= static_cast<unsigned char>(byte);
  if (stated == sum) return;
  if (!stated || !is_numbered)
    throw text.error(star, "'*' starts the line's checksum, and this is not it; G-code here takes no arithmetic");
  remarks.add(star, "the checksum does not match; the line is followed as it is written");
}

}  // namespace

std::string GcodeWord::name() const { return fmt::format("{}{}", letter, value); }

void GcodeRemarks::ignore(const std::string& name, size_t offset, std::string_view consequence) {
  auto remark = remarks_.find(consequence);
  if (remark == remarks_.end()) remark = remarks_.emplace(consequence, Remark{offset}).first;
  if (remark->second.ignored.size() < most_named_words) remark->second.ignored.insert(name);
}

void GcodeRemarks::log() const {
  std::multimap<size_t, std::string> in_order;
  for (const auto& [text, remark] : remarks_) {
    const std::vector<std::string> names(remark.ignored.begin(), remark.ignored.end());
    in_order.emplace(remark.offset, names.empty() ? text : fmt::format("ignored {}: {}", listed(names), text));
  }
  for (const auto& [offset, message] : in_order) log_warning(to_string(text_.place(offset)) + ": " + message);
}

std::vector<GcodeWord> gcode_words(const Text& text, size_t begin, size_t end, GcodeRemarks& remarks) {
  const std::string_view line = std::string_view(text.content()).substr(0, end);
  std::vector<GcodeWord> found;
  for (size_t at = begin; (at = line.find_first_not_of(" \t%", at)) < end && line[at] != ';';) {
    if (line[at] == '*') {
      check_sum(text, begin, line, at, !found.empty() && found[0].letter == 'N', remarks);
      break;
    }
    if (line[at] == '(') {
      if (line.find(')', at) == std::string_view::npos) throw text.error(at, "this comment has no closing ')'");
      at = line.find(')', at) + 1;
      continue;
    }
    const char letter = static_cast<char>(line[at] & ~0x20);
    if (letter < 'A' || letter > 'Z') {
      throw text.error(at, line[at] == ',' ? "a number takes a decimal point, not a comma"
                                           : "expected a letter and a number, such as G1 or X10.5");
    }
    const size_t first = std::min(line.find_first_not_of(" \t", at + 1), end);
    const size_t last = std::min(line.find_first_not_of("+-.0123456789", first), end);
    const auto value = parse_number(line.substr(first, last - first));
    if (!value && (letter == 'O' || (!found.empty() && found.back().letter == 'O')))
      throw text.error(at, "the subroutines, loops and conditions of O words are not supported; write the moves out");
    if (!value || std::abs(*value) > largest_number)
      throw text.error(first, fmt::format("expected a number below 1e9 after {}", letter));
    // "X1e-3" is X1 and an extruder word to a printer, but a thousandth to the script that wrote it.
    if (last < end && line[last] == 'e') throw text.error(last, "G-code numbers take no exponent");
    if (found.size() == max_gcode_words_in_line)
      throw text.error(at, fmt::format("this line is over the limit of {} words", max_gcode_words_in_line));
    found.push_back({letter, *value, at});
    if (letter == 'M' && (*value == 117 || *value == 118)) break;  // The rest is a message for the display.
    at = last;
  }
  return found;
}

}  // namespace mperl::detail
