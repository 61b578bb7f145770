#pragma once

#include <string>
#include <vector>

#include "support/text.hpp"

namespace mperl::detail::language {

struct Token {
  enum class Kind { name, number, string, symbol, line_end, file_end };

  Kind kind = Kind::file_end;
  std::string text;
  size_t begin = 0, end = 0;  ///< bytes of the Text
};

/// Line ends are left out inside brackets and around an arrow.
std::vector<Token> tokenize(const Text& text);

struct Syntax {
  enum class Kind {
    number,    ///< `value`, with its unit in `text`
    string,    ///< `text`
    name,      ///< `text`
    negate,    ///< of its child
    binary,    ///< `text` is the operator
    tuple,     ///< (a, b, …)
    call,      ///< `text`(children); for a method, `text` starts with "." and the first child is its object
    member,    ///< child.`text`
    index,     ///< child[child]
    chain,     ///< a -> b -> …
    assigned,  ///< `text` = child: a statement or an argument
    bounded,   ///< `text` in child
  };

  Kind kind = Kind::name;
  std::string text;
  double value = 0;
  std::vector<Syntax> children;
  size_t begin = 0, end = 0;
  size_t mark = 0;  ///< the byte that a message points at
};

template <class Visit>
void visit_syntax(const Syntax& syntax, const Visit& visit) {
  visit(syntax);
  for (const Syntax& child : syntax.children) visit_syntax(child, visit);
}

inline constexpr int max_nesting = 200;

std::vector<Syntax> parse_statements(const Text& text);

}  // namespace mperl::detail::language
