#include <fmt/core.h>

#include "formats/language/syntax.hpp"

namespace mperl::detail::language {
namespace {

class Parser {
 public:
  explicit Parser(const Text& text) : text_(text), tokens_(tokenize(text)) {}

  std::vector<Syntax> statements() {
    std::vector<Syntax> all;
    while (next().kind != Token::Kind::file_end) {
      if (next().kind == Token::Kind::name && is_symbol(tokens_[at_ + 1], "=")) {
        const Token& name = tokens_[at_];
        at_ += 2;
        all.push_back(node(Syntax::Kind::assigned, name, name.begin, chain()));
      } else {
        all.push_back(chain());
      }
      if (next().kind == Token::Kind::line_end) {
        ++at_;
      } else if (next().kind != Token::Kind::file_end) {
        throw unexpected("'->' or the end of the line");
      }
    }
    return all;
  }

 private:
  // Counts every level that the tree gains, so that evaluating and freeing it cannot overflow the stack either.
  class Deeper {
   public:
    explicit Deeper(Parser& parser) : parser_(parser), before_(parser.depth_) {}
    Deeper(const Deeper&) = delete;
    Deeper& operator=(const Deeper&) = delete;
    ~Deeper() { parser_.depth_ = before_; }
    void step() {
      if (++parser_.depth_ <= max_nesting) return;
      throw parser_.text_.error(parser_.next().begin,
                                fmt::format("this is nested past the limit of {} levels", max_nesting));
    }

   private:
    Parser& parser_;
    int before_;
  };

  static bool is_symbol(const Token& token, std::string_view symbol) {
    return token.kind == Token::Kind::symbol && token.text == symbol;
  }
  [[nodiscard]] const Token& next() const { return tokens_[at_]; }
  bool take(std::string_view symbol) {
    if (!is_symbol(next(), symbol)) return false;
    ++at_;
    return true;
  }

  [[nodiscard]] Error unexpected(std::string_view wanted) const {
    const bool is_end = next().kind == Token::Kind::line_end || next().kind == Token::Kind::file_end;
    const size_t place = is_end && at_ > 0 ? tokens_[at_ - 1].end : next().begin;
    return text_.error(place, fmt::format("expected {}, but found {}", wanted,
                                          is_end ? "the end of the line" : "'" + next().text.substr(0, 60) + "'"));
  }

  template <class... Children>
  Syntax node(Syntax::Kind kind, const Token& token, size_t begin, Children&&... children) const {
    Syntax syntax{kind, token.text, 0, {}, begin, tokens_[at_ - 1].end, token.begin};
    (syntax.children.push_back(std::forward<Children>(children)), ...);
    return syntax;
  }

  Syntax chain() {
    Syntax first = binary(0);
    if (!is_symbol(next(), "->")) return first;
    const size_t begin = first.begin;
    Syntax all = node(Syntax::Kind::chain, next(), begin, std::move(first));
    while (take("->")) all.children.push_back(binary(0));
    all.end = all.children.back().end;
    return all;
  }

  // Level 0 is sums, and level 1 products.
  Syntax binary(int level) {
    const auto operand = [&] { return level == 0 ? binary(1) : unary(); };
    Deeper deeper(*this);
    Syntax left = operand();
    while (take(level == 0 ? "+" : "*") || take(level == 0 ? "-" : "/")) {
      deeper.step();
      const Token& symbol = tokens_[at_ - 1];
      const size_t begin = left.begin;
      Syntax right = operand();
      left = node(Syntax::Kind::binary, symbol, begin, std::move(left), std::move(right));
    }
    return left;
  }

  Syntax unary() {
    Deeper deeper(*this);
    deeper.step();
    const Token& first = next();
    if (take("+")) return unary();
    if (take("-")) return node(Syntax::Kind::negate, first, first.begin, unary());
    Syntax base = postfix();
    const Token& symbol = next();
    if (!take("^")) return base;
    Syntax exponent = unary();
    return node(Syntax::Kind::binary, symbol, first.begin, std::move(base), std::move(exponent));
  }

  Syntax postfix() {
    Deeper deeper(*this);
    Syntax object = primary();
    for (const size_t begin = object.begin;; deeper.step()) {
      if (take(".")) {
        if (next().kind != Token::Kind::name) throw unexpected("a name");
        const Token& name = tokens_[at_++];
        object = node(Syntax::Kind::member, name, begin, std::move(object));
        if (!take("(")) continue;
        object.kind = Syntax::Kind::call;
        object.text.insert(0, ".");
        list(object);
      } else if (const Token& bracket = next(); take("[")) {
        Syntax index = binary(0);
        if (!take("]")) throw unexpected("']'");
        object = node(Syntax::Kind::index, bracket, begin, std::move(object), std::move(index));
      } else {
        return object;
      }
    }
  }

  Syntax primary() {
    const Token& token = next();
    if (take("(")) {
      Syntax tuple = node(Syntax::Kind::tuple, token, token.begin);
      list(tuple);
      if (tuple.children.size() != 1) return tuple;
      return std::move(tuple.children[0]);
    }
    if (token.kind != Token::Kind::name && token.kind != Token::Kind::number && token.kind != Token::Kind::string) {
      throw unexpected("a name, a number or '('");
    }
    ++at_;
    if (token.kind == Token::Kind::number) return number(token);
    Syntax word = node(token.kind == Token::Kind::name ? Syntax::Kind::name : Syntax::Kind::string, token, token.begin);
    if (word.kind == Syntax::Kind::name && take("(")) {
      word.kind = Syntax::Kind::call;
      list(word);
    }
    return word;
  }

  Syntax number(const Token& digits) {
    const std::optional<double> value = parse_number(digits.text);
    if (!value) throw text_.error(digits.begin, fmt::format("'{}' is not a finite number", digits.text.substr(0, 60)));
    const bool has_unit = next().kind == Token::Kind::name;
    if (has_unit) ++at_;
    Syntax literal = node(Syntax::Kind::number, tokens_[at_ - 1], digits.begin);
    if (!has_unit) literal.text.clear();
    literal.value = *value;
    return literal;
  }

  // Reads up to and including the closing bracket.
  void list(Syntax& owner) {
    while (!take(")")) {
      owner.children.push_back(argument());
      if (!take(",") && !is_symbol(next(), ")")) throw unexpected("',' or ')'");
    }
    owner.end = tokens_[at_ - 1].end;
  }

  [[nodiscard]] std::string key_of(const Syntax& syntax) const {
    if (syntax.kind == Syntax::Kind::member) return key_of(syntax.children[0]) + "." + syntax.text;
    if (syntax.kind == Syntax::Kind::name || syntax.kind == Syntax::Kind::string) return syntax.text;
    throw text_.error(syntax.begin, "only a name can stand before '=' or 'in'");
  }

  Syntax argument() {
    Syntax first = chain();
    const bool bounds = next().kind == Token::Kind::name && next().text == "in";
    if (!bounds && !is_symbol(next(), "=")) return first;
    ++at_;
    const Token key{Token::Kind::name, key_of(first), first.begin};
    return node(bounds ? Syntax::Kind::bounded : Syntax::Kind::assigned, key, first.begin, binary(0));
  }

  const Text& text_;
  std::vector<Token> tokens_;
  size_t at_ = 0;
  int depth_ = 0;
};

}  // namespace

std::vector<Syntax> parse_statements(const Text& text) { return Parser(text).statements(); }

}  // namespace mperl::detail::language
