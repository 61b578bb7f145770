#include <fmt/core.h>

#include "formats/language/syntax.hpp"

namespace mperl::detail::language {
namespace {

constexpr size_t max_tokens = 2'000'000, max_token_bytes = 4096;

bool is_letter(char letter) { return is_name_letter(letter) || static_cast<unsigned char>(letter) >= 0x80; }

class Lexer {
 public:
  // Typographic characters become plain ones, each of which remembers where it came from.
  explicit Lexer(const Text& text) : text_(text) {
    const std::string_view content = text.content();
    for (size_t at = 0; at < content.size();) {
      if (static_cast<unsigned char>(content[at]) < 0x80) {
        plain_ += content[at];
        offsets_.push_back(static_cast<std::uint32_t>(at++));
        continue;
      }
      PlainForm form = plain_form(content.substr(at)).value_or(PlainForm{content.substr(at, 1), 1});
      if (content.substr(at).starts_with("°")) form = {" deg", 2};
      if (content.substr(at).starts_with("π")) form = {"pi", 2};
      plain_ += form.ascii;
      offsets_.insert(offsets_.end(), form.ascii.size(), static_cast<std::uint32_t>(at));
      at += form.length;
    }
    offsets_.push_back(static_cast<std::uint32_t>(content.size()));
  }

  std::vector<Token> run() {
    while (at_ < plain_.size()) {
      const size_t begin = at_;
      const char letter = plain_[at_++];
      if (letter == '#') {
        at_ = std::min(plain_.find('\n', at_), plain_.size());
      } else if (letter == '\n') {
        if (open_.empty() && !tokens_.empty() && !last_is("->") && tokens_.back().kind != Token::Kind::line_end) {
          add(Token::Kind::line_end, begin);
        }
      } else if (is_digit(letter) || (letter == '.' && is_digit(plain_[at_]))) {
        number(begin);
      } else if (is_letter(letter)) {
        while (is_letter(plain_[at_])) ++at_;
        add(Token::Kind::name, begin);
      } else if (letter == '"' || letter == '\'') {
        string(begin);
      } else if (letter != ' ' && letter != '\t' && letter != '\f') {
        symbol(begin);
      }
    }
    if (!open_.empty()) throw error(open_.back(), fmt::format("this '{}' is never closed", plain_[open_.back()]));
    add(Token::Kind::file_end, at_);
    return std::move(tokens_);
  }

 private:
  [[nodiscard]] Error error(size_t at, const std::string& cause) const { return text_.error(offsets_[at], cause); }
  [[nodiscard]] bool last_is(std::string_view symbol) const {
    return tokens_.back().kind == Token::Kind::symbol && tokens_.back().text == symbol;
  }

  void add(Token::Kind kind, size_t begin) {
    if (tokens_.size() == max_tokens)
      throw error(begin, fmt::format("the file is over the limit of {} words", max_tokens));
    if (at_ - begin > max_token_bytes)
      throw error(begin, fmt::format("this word or string is over the limit of {} bytes", max_token_bytes));
    tokens_.push_back({kind, plain_.substr(begin, at_ - begin), offsets_[begin], offsets_[at_]});
  }

  void number(size_t begin) {
    while (is_digit(plain_[at_]) || plain_[at_] == '.') ++at_;
    if (plain_[at_] == 'e' || plain_[at_] == 'E') {
      const size_t digits = at_ + (plain_[at_ + 1] == '-' || plain_[at_ + 1] == '+' ? 2 : 1);
      for (size_t end = digits; is_digit(plain_[end]); ++end) at_ = end + 1;
    }
    add(Token::Kind::number, begin);
  }

  // A string keeps its own characters, typographic or not. A backslash escapes only a quote or a backslash.
  void string(size_t begin) {
    std::string value;
    for (; plain_[at_] != plain_[begin]; ++at_) {
      if (at_ == plain_.size() || plain_[at_] == '\n') throw error(begin, "this string is never closed");
      if (plain_[at_] == '\\' && (plain_[at_ + 1] == '\\' || plain_[at_ + 1] == plain_[begin])) ++at_;
      value.append(text_.content(), offsets_[at_], offsets_[at_ + 1] - offsets_[at_]);
    }
    ++at_;
    add(Token::Kind::string, begin);
    tokens_.back().text = value;
  }

  void symbol(size_t begin) {
    const char letter = plain_[begin];
    if (letter == '-' && plain_[at_] == '>') {
      ++at_;
      if (!tokens_.empty() && tokens_.back().kind == Token::Kind::line_end) tokens_.pop_back();
    } else if (letter == '(' || letter == '[') {
      open_.push_back(begin);
    } else if (letter == ')' || letter == ']') {
      if (open_.empty()) throw error(begin, fmt::format("this '{}' closes nothing", letter));
      open_.pop_back();
    } else if (std::string_view("+-*/^,.=").find(letter) == std::string_view::npos) {
      throw error(begin, letter < ' ' || letter == 0x7F ? "this is a control character; is the file text?"
                                                        : fmt::format("'{}' has no meaning here", letter));
    }
    add(Token::Kind::symbol, begin);
  }

  const Text& text_;
  std::string plain_;
  std::vector<std::uint32_t> offsets_;
  size_t at_ = 0;
  std::vector<size_t> open_;
  std::vector<Token> tokens_;
};

}  // namespace

std::vector<Token> tokenize(const Text& text) { return Lexer(text).run(); }

}  // namespace mperl::detail::language
