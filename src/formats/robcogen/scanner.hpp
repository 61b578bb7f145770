#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "support/text.hpp"

namespace mperl::detail::robcogen {

inline constexpr size_t max_symbols = 2000;

/// A name as written, and where.
struct Name {
  std::string text;
  size_t offset = 0;
};

/// A name that stands for a number: a variable (a joint position), or a parameter, which changes seldom.
struct Symbol {
  Name name;
  bool is_variable = false;
  std::optional<double> preset;
};

/// `factor` times a symbol, or `factor` alone if `symbol` is -1. These formats have no other expressions.
struct Quantity {
  double factor = 0;
  int symbol = -1;
};

/// The words, numbers and signs that RobCoGen's formats share, in both dialects.
class Scanner {
 public:
  /// A bare name in a value is a variable in motions and transforms, but a parameter in a robot.
  Scanner(const Text& text, bool bare_names_are_variables);

  [[nodiscard]] bool at_end() const { return next_ + 1 == tokens_.size(); }
  [[nodiscard]] bool sees(std::string_view token, size_t ahead = 0) const { return peek(ahead).text == token; }
  [[nodiscard]] size_t offset() const { return peek().offset; }
  bool accept(std::string_view token);
  void expect(std::string_view token);
  /// The index of the choice that comes next.
  size_t expect_one_of(const std::vector<std::string>& choices);
  void expect_end();

  Name name(std::string_view what);
  /// `{ a, b, … }`
  std::vector<Name> name_list(std::string_view what);
  int integer(std::string_view what);
  Quantity quantity();

  /// In the order of first use.
  [[nodiscard]] const std::vector<Symbol>& symbols() const { return symbols_; }
  [[nodiscard]] Error error(size_t offset, const std::string& cause) const { return text_.error(offset, cause); }

 private:
  enum class Kind { word, number, sign, end };
  struct Token {
    Kind kind = Kind::end;
    std::string text;
    size_t offset = 0;
  };

  void split();
  [[nodiscard]] const Token& peek(size_t ahead = 0) const;
  [[nodiscard]] Error expected(std::string_view what) const;
  double signed_number();
  Quantity operand();
  Quantity named_constant(const Name& name, bool defined_here);
  Quantity symbol(const Name& name, bool is_variable);

  const Text& text_;
  bool bare_names_are_variables_;
  std::vector<Token> tokens_;
  size_t next_ = 0;
  std::vector<Symbol> symbols_;
  std::map<std::string, int> symbol_indices_;
  std::map<std::string, double> constants_;
};

}  // namespace mperl::detail::robcogen
