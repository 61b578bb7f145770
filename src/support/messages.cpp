#include "support/messages.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

namespace mperl {
namespace {

std::string full_message(const std::string& cause, const Place& place, const std::string& excerpt) {
  const std::string where = detail::to_string(place);
  return (where.empty() ? "" : where + ": ") + cause + (excerpt.empty() ? "" : "\n" + excerpt);
}

// Levenshtein distance, in which swapping two neighbours is one edit.
size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<size_t> older(b.size() + 1), previous(b.size() + 1), row(b.size() + 1);
  std::iota(previous.begin(), previous.end(), 0);
  for (size_t i = 1; i <= a.size(); ++i) {
    row[0] = i;
    for (size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({previous[j] + 1, row[j - 1] + 1, previous[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) row[j] = std::min(row[j], older[j - 2] + 1);
    }
    older.swap(previous);
    previous.swap(row);
  }
  return previous[b.size()];
}

}  // namespace

Error::Error(const std::string& cause, const Place& place, const std::string& excerpt)
    : std::runtime_error(full_message(cause, place, excerpt)), place_(place), cause_(cause) {}

std::string detail::to_string(const Place& place) {
  std::string text = place.file;
  if (place.line > 0) text += (text.empty() ? "line " : ":") + std::to_string(place.line);
  if (place.line > 0 && place.column > 0) text += ":" + std::to_string(place.column);
  return text;
}

std::string detail::listed(std::span<const std::string> names, std::string_view last_joint) {
  const size_t shown = std::min<size_t>(names.size(), 60);
  std::string text;
  for (size_t i = 0; i < shown; ++i) {
    if (i > 0) text += i + 1 == names.size() ? fmt::format(" {} ", last_joint) : ", ";
    text += names[i];
  }
  if (shown < names.size()) text += fmt::format(" {} {} more", last_joint, names.size() - shown);
  return text;
}

std::string detail::unknown_name(std::string_view what, std::string_view name, std::span<const std::string> choices) {
  constexpr size_t longest_compared = 64;
  const std::string text = fmt::format("unknown {} '{}'", what, name.substr(0, 200));
  if (choices.empty()) return text + "; there is none";
  const std::string wanted = lower_case(name.substr(0, longest_compared));
  const std::string* nearest = nullptr;
  size_t least = wanted.size() / 2 + 2;
  for (const std::string& choice : choices) {
    const size_t distance = edit_distance(wanted, lower_case(std::string_view(choice).substr(0, longest_compared)));
    if (distance < least) {
      least = distance;
      nearest = &choice;
    }
  }
  return text + (nearest ? fmt::format("; did you mean '{}'?", *nearest) : ".") + " Valid: " + listed(choices, "or");
}

double detail::require_finite(double value, std::string_view what) {
  if (!std::isfinite(value)) throw Error(fmt::format("{} must be a finite number, not {}", what, value));
  return value;
}

std::string detail::lower_case(std::string_view text) {
  std::string lowered(text);
  for (char& letter : lowered) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return lowered;
}

}  // namespace mperl
