#pragma once

// What G-code's words mean to the controllers that files are written for.

#include <string>
#include <string_view>

#include "support/text.hpp"

namespace mperl::detail {

/// Mills and printers read G4's P, an arc's P and G0's F in different ways.
struct GcodeDialect {
  enum class Family { unknown, mill, printer };

  /// From the file's comments, its M words and its extension.
  explicit GcodeDialect(const Text& text);

  Family family = Family::unknown;
  /// What the family was guessed from. Empty if the file declares it.
  std::string sign;
};

struct MWord {
  enum class Kind {
    switches,  ///< it has no coordinates of its own, so those on its line are a move
    setting,   ///< the other words on its line are its own
    unknown,   ///< it may be either
    refused,   ///< the path would be another without it
  };

  Kind kind = Kind::setting;
  /// What leaving it out means, or why it is refused.
  std::string_view consequence;
};

MWord m_word(double number);

}  // namespace mperl::detail
