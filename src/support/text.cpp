#include "support/text.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "support/files.hpp"

namespace mperl::detail {
namespace {

bool is_continuation(char byte) { return (static_cast<unsigned char>(byte) & 0xC0) == 0x80; }

void append_utf8(std::string& text, char32_t code) {
  const int trailing = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  constexpr std::array<char32_t, 4> lead = {0, 0xC0, 0xE0, 0xF0};
  text += static_cast<char>(lead[trailing] | code >> (6 * trailing));
  for (int i = trailing - 1; i >= 0; --i) text += static_cast<char>(0x80 | ((code >> (6 * i)) & 0x3F));
}

bool is_utf8(std::string_view bytes) {
  for (size_t i = 0; i < bytes.size();) {
    const auto lead = static_cast<unsigned char>(bytes[i++]);
    if (lead < 0x80) continue;
    if (lead < 0xC2 || lead > 0xF4 || i == bytes.size()) return false;
    const auto second = static_cast<unsigned char>(bytes[i]);
    const bool overlong = (lead == 0xE0 && second < 0xA0) || (lead == 0xF0 && second < 0x90);
    if (overlong || (lead == 0xED && second > 0x9F) || (lead == 0xF4 && second > 0x8F)) return false;
    for (int left = lead < 0xE0 ? 1 : lead < 0xF0 ? 2 : 3; left > 0; --left) {
      if (i == bytes.size() || !is_continuation(bytes[i++])) return false;
    }
  }
  return true;
}

std::string from_wide(std::string_view bytes, size_t width, bool big_endian) {
  const auto unit = [&](size_t at) {
    char32_t code = 0;
    for (size_t i = 0; i < width; ++i) {
      code = code << 8 | static_cast<unsigned char>(bytes[at + (big_endian ? i : width - 1 - i)]);
    }
    return code;
  };
  std::string text;
  for (size_t at = 0; at + width <= bytes.size(); at += width) {
    char32_t code = unit(at);
    if (code >> 10 == 0x36 && at + 2 * width <= bytes.size() && unit(at + width) >> 10 == 0x37) {
      at += width;
      code = 0x10000 + ((code & 0x3FF) << 10) + (unit(at) & 0x3FF);
    }
    append_utf8(text, code >> 11 == 0x1B || code > 0x10FFFF ? 0xFFFD : code);
  }
  return text;
}

std::string from_windows_1252(std::string_view bytes) {
  constexpr std::u32string_view high = U"€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8DŽ\x8F\x90‘’“”•–—˜™š›œ\x9DžŸ";
  static_assert(high.size() == 32);
  std::string text;
  for (const char byte : bytes) {
    const auto code = static_cast<unsigned char>(byte);
    append_utf8(text, code >= 0x80 && code < 0xA0 ? high[code - 0x80] : code);
  }
  return text;
}

std::string decoded(std::string_view bytes) {
  using namespace std::string_view_literals;
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return from_wide(bytes.substr(4), 4, false);
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return from_wide(bytes.substr(4), 4, true);
  if (bytes.starts_with("\xFF\xFE")) return from_wide(bytes.substr(2), 2, false);
  if (bytes.starts_with("\xFE\xFF")) return from_wide(bytes.substr(2), 2, true);
  if (bytes.size() >= 4 && bytes[0] && !bytes[1] && bytes[2] && !bytes[3]) return from_wide(bytes, 2, false);
  if (bytes.size() >= 4 && !bytes[0] && bytes[1] && !bytes[2] && bytes[3]) return from_wide(bytes, 2, true);
  while (bytes.starts_with("\xEF\xBB\xBF")) bytes.remove_prefix(3);
  return is_utf8(bytes) ? std::string(bytes) : from_windows_1252(bytes);
}

}  // namespace

Text::Text(std::string_view bytes, std::string name) : content_(decoded(bytes)), name_(std::move(name)) {
  // Some exporters end a file with NUL or Ctrl-Z.
  while (!content_.empty() && (content_.back() == '\0' || content_.back() == '\x1A')) content_.pop_back();
  size_t size = 0;
  Line line;
  for (const char *at = content_.data(), *end = at + content_.size(); at != end; ++at) {
    if (at[0] == '\r' && at[1] == '\n') continue;
    if (size % block_bytes == 0) lines_.push_back(line);
    const char letter = *at == '\r' ? '\n' : *at;
    content_[size++] = letter;
    if (letter == '\n') line = {line.number + 1, size};
  }
  content_.resize(size);
  lines_.push_back(line);
}

Text::Line Text::line_at(size_t offset) const {
  Line line = lines_[offset / block_bytes];
  for (size_t at = offset - offset % block_bytes; at < offset; ++at) {
    if (content_[at] == '\n') line = {line.number + 1, at + 1};
  }
  return line;
}

Text Text::read(const std::filesystem::path& path) { return {read_file(path), path.string()}; }

Place Text::place(size_t offset) const {
  offset = std::min(offset, content_.size());
  const Line line = line_at(offset);
  // Bytes stand in for characters on a very long line, so that many places in it stay cheap.
  const auto column = offset - line.start > 4096
                          ? offset - line.start
                          : std::count_if(content_.begin() + line.start, content_.begin() + offset,
                                          [](char byte) { return !is_continuation(byte); });
  return {name_, line.number, static_cast<int>(column) + 1};
}

Error Text::error(size_t offset, const std::string& cause) const {
  constexpr size_t context = 120;
  offset = std::min(offset, content_.size());
  const Place where = place(offset);
  size_t begin = std::max(line_at(offset).start, offset - std::min(offset, context));
  size_t end = std::min(content_.size(), offset + context);
  end = std::min(end, std::string_view(content_).substr(0, end).find('\n', offset));
  while (begin < offset && is_continuation(content_[begin])) ++begin;
  while (end > offset && is_continuation(content_[end])) --end;
  std::string line = "  ", caret = "  ";
  for (size_t i = begin; i < end; ++i) {
    line += static_cast<unsigned char>(content_[i]) < ' ' ? ' ' : content_[i];
    if (i < offset && !is_continuation(content_[i])) caret += ' ';
  }
  return Error(cause, where, line + "\n" + caret + "^");
}

std::optional<PlainForm> plain_form(std::string_view text) {
  static constexpr std::pair<std::string_view, std::string_view> forms[] = {
      {"\u2212", "-"},  {"\u2010", "-"},  {"\u2011", "-"},  {"\u2012", "-"},  {"\u2013", "-"}, {"\u2014", "-"},
      {"\u2192", "->"}, {"\u27F6", "->"}, {"\u00A0", " "},  {"\u2002", " "},  {"\u2003", " "}, {"\u2007", " "},
      {"\u2009", " "},  {"\u200A", " "},  {"\u202F", " "},  {"\u3000", " "},  {"\u200B", ""},  {"\uFEFF", ""},
      {"\u00AD", ""},   {"\u201C", "\""}, {"\u201D", "\""}, {"\u2018", "'"},  {"\u2019", "'"}, {"\u00D7", "*"},
      {"\u2217", "*"},  {"\u00B7", "*"},  {"\uFB01", "fi"}, {"\uFB02", "fl"}, {"\uFB00", "ff"}};
  if (text.empty() || static_cast<unsigned char>(text[0]) < 0x80) return std::nullopt;
  for (const auto& [typographic, ascii] : forms) {
    if (text[0] == typographic[0] && text.starts_with(typographic)) return PlainForm{ascii, typographic.size()};
  }
  return std::nullopt;
}

std::string plain_text(std::string_view text) {
  if (std::ranges::all_of(text, [](unsigned char byte) { return byte < 0x80; })) return std::string(text);
  std::string plain;
  while (!text.empty()) {
    const PlainForm form = plain_form(text).value_or(PlainForm{text.substr(0, 1), 1});
    plain += form.ascii;
    text.remove_prefix(form.length);
  }
  return plain;
}

std::string_view trimmed(std::string_view text) {
  const size_t begin = text.find_first_not_of(" \t\r\n");
  if (begin == std::string_view::npos) return {};
  return text.substr(begin, text.find_last_not_of(" \t\r\n") - begin + 1);
}

std::optional<double> parse_number(std::string_view text) {
  text = trimmed(text);
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double value = 0;
  const auto [end, failure] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (failure != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) return std::nullopt;
  return value;
}

}  // namespace mperl::detail
