#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "support/constants.hpp"
#include "support/text.hpp"

namespace mperl::detail {

struct GcodeWord {
  char letter = 0;
  double value = 0;
  size_t offset = 0;

  /// Such as "M98".
  [[nodiscard]] std::string name() const;
};

/// Gathers what is said of a file's words, so that each remark is made once, at its first place.
class GcodeRemarks {
 public:
  explicit GcodeRemarks(const Text& text) : text_(text) {}

  void ignore(const std::string& name, size_t offset, std::string_view consequence);
  void add(size_t offset, const std::string& remark) { remarks_.try_emplace(remark, Remark{offset}); }
  void log() const;

 private:
  struct Remark {
    size_t offset = 0;
    std::set<std::string> ignored{};
  };

  const Text& text_;
  std::map<std::string, Remark, std::less<>> remarks_;
};

/// The words of the line from `begin` to `end`, without its comments and its checksum.
std::vector<GcodeWord> gcode_words(const Text& text, size_t begin, size_t end, GcodeRemarks& remarks);

}  // namespace mperl::detail
