#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "expression/tape.hpp"

namespace mperl::detail {

/// A vector, or with `columns` above zero a matrix, whose entries are listed row by row.
struct Array {
  std::string name;
  int rows = 0;
  int columns = 0;
  std::string meaning = {};

  [[nodiscard]] int size() const { return columns > 0 ? rows * columns : rows; }
};

/// One line of a function, in no particular language. Expressions are written as in C, but for `matrix[row, column]`.
/// A number with a point or an exponent is real; any other is an index or a count. `tolerance(a, b)` is a in single
/// precision and b in double.
struct Statement {
  enum class Kind {
    remark,     // parts: the text
    define,     // parts: the name of a real that never changes, its value
    assign,     // parts: a variable or an entry, its value
    count,      // parts: the counter, its first value, the value after its last
    repeat,     // parts: the condition to go on
    when,       // parts: the condition
    otherwise,  // within `when`
    end,        // of `count`, `repeat` or `when`
    call,       // parts: a function of the program, its inputs; `results` has its outputs
  };
  Kind kind = Kind::remark;
  std::vector<std::string> parts = {};
  std::vector<std::string> results = {};
};

struct Body {
  std::vector<Array> arrays;
  std::vector<std::string> reals;
  std::vector<std::string> integers;
  std::vector<Statement> statements;
};

struct Function {
  std::string name;
  std::string summary;
  std::vector<Array> inputs;
  std::vector<Array> outputs;
  /// Straight-line code from the inputs' entries to the outputs', each in order. Without it, `body` is the code.
  std::optional<Tape> tape = {};
  Body body = {};
  /// The function also gives the final value of the integer `solved`, which is 0 or 1.
  bool tells_success = false;
  /// Only other functions of the program call it.
  bool internal = false;
};

/// All that a printer needs. It knows nothing of robots.
struct Program {
  std::string name;
  std::vector<std::string> description;
  std::vector<std::pair<std::string, int>> sizes;
  /// A function comes after those that it calls.
  std::vector<Function> functions;

  /// A name that is valid in every language and that no function has yet, as near to `wanted` as can be.
  [[nodiscard]] std::string free_name(std::string_view wanted) const;
};

/// The tape of a function as statements. With `group_angles`, the sines and cosines that can be had at the start are
/// left to `call sincos angle -> sine cosine`, for a printer that has a faster way to get several at once.
Body straight_line(const Function& function, bool group_angles);

/// "12 multiplications, 7 additions, 4 sines and cosines"
std::string operation_count(const Tape& tape);

/// `text` with '_' for each run of characters that a name in code cannot have.
std::string identifier(std::string_view text);

}  // namespace mperl::detail
