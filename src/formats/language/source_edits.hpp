#pragma once

// Changing a robot's text where it stands, so that its comments and its layout stay.

#include <string>
#include <vector>

#include "formats/language/syntax.hpp"

namespace mperl::detail::language {

/// A number that may be a dimension.
struct Literal {
  std::string group, label, unit;  ///< its statement, its place in that, and its unit as written
  double value = 0;
  size_t begin = 0, end = 0;  ///< of its sign and digits
};

/// Those of a .mperl file; none for other formats.
std::vector<Literal> literals_in(const Text& text);

struct SourceEdit {
  size_t begin = 0, end = 0;
  std::string text;
};

/// The edits must not overlap.
std::string with_edits(std::string_view text, std::vector<SourceEdit> edits);

/// `text` with the byte order mark and the line ends of the file that it came from.
std::string encoded_like(std::string_view text, std::string_view original_bytes);

}  // namespace mperl::detail::language
