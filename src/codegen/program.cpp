#include "codegen/program.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

namespace mperl::detail {

std::string identifier(std::string_view text) {
  std::string name;
  for (const char letter : text) {
    const bool kept =
        (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z') || (letter >= '0' && letter <= '9');
    if (kept || (!name.empty() && name.back() != '_')) name += kept ? letter : '_';
  }
  if (name.ends_with('_')) name.pop_back();
  return name;
}

std::string Program::free_name(std::string_view wanted) const {
  // MATLAB reads 63 characters of a name, and its files may be on a disk that ignores case.
  constexpr size_t room_for_endings = std::string_view("__999_with").size();
  const std::string stem = identifier(identifier(wanted).substr(0, 63 - room_for_endings - name.size()));
  const auto same_letter = [](char a, char b) { return (a | 0x20) == (b | 0x20); };
  for (int number = 1;; ++number) {
    std::string candidate = number == 1 ? stem : fmt::format("{}_{}", stem, number);
    const auto has_it = [&](const Function& function) {
      return std::ranges::equal(function.name, candidate, same_letter);
    };
    if (std::ranges::none_of(functions, has_it)) return candidate;
  }
}

std::string operation_count(const Tape& tape) {
  enum Group { multiplications, additions, divisions, trigonometry, others };
  std::array<int, 5> counts = {};
  for (const Node& node : tape.nodes()) {
    if (node.op <= Op::negate) continue;
    ++counts[node.op == Op::multiply || node.op == Op::square ? multiplications
             : node.op == Op::add || node.op == Op::subtract  ? additions
             : node.op == Op::divide                          ? divisions
             : node.op == Op::sin || node.op == Op::cos       ? trigonometry
                                                              : others];
  }
  std::string text = fmt::format("{} multiplications, {} additions", counts[multiplications], counts[additions]);
  if (counts[divisions] > 0) text += fmt::format(", {} divisions", counts[divisions]);
  if (counts[trigonometry] > 0) text += fmt::format(", {} sines and cosines", counts[trigonometry]);
  if (counts[others] > 0) text += fmt::format(", {} other functions", counts[others]);
  return text;
}

}  // namespace mperl::detail
