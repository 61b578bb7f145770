#pragma once

#include <filesystem>
#include <mperl/error.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace mperl::detail {

/// The contents of a text file as UTF-8 with "\n" line ends, whatever it was saved as. Every reader starts here.
class Text {
 public:
  Text(std::string_view bytes, std::string name);
  static Text read(const std::filesystem::path& path);

  [[nodiscard]] const std::string& content() const { return content_; }
  [[nodiscard]] const std::string& name() const { return name_; }

  /// The place of a byte of `content()`. Columns count characters.
  [[nodiscard]] Place place(size_t offset) const;
  /// An error that shows the line, with a caret under the byte.
  [[nodiscard]] Error error(size_t offset, const std::string& cause) const;

 private:
  struct Line {
    int number = 1;
    size_t start = 0;
  };
  static constexpr size_t block_bytes = 256;

  [[nodiscard]] Line line_at(size_t offset) const;

  std::string content_;
  std::string name_;
  std::vector<Line> lines_;  ///< the one that each block of bytes starts in
};

/// If `text` starts with a typographic minus, space, quote, arrow or times sign: its ASCII form, and its length.
struct PlainForm {
  std::string_view ascii;
  size_t length = 0;
};
std::optional<PlainForm> plain_form(std::string_view text);
/// `text` with every such character in its ASCII form.
std::string plain_text(std::string_view text);

std::string_view trimmed(std::string_view text);

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }
inline bool is_name_letter(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || is_digit(c);
}

/// The whole of `text` as a finite number with a decimal point, whatever the locale.
std::optional<double> parse_number(std::string_view text);

}  // namespace mperl::detail
