#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <string_view>

namespace mperl::detail {

/// Ordered by the number of operands: none, one, two.
enum class Op : std::uint8_t {
  constant,
  variable,
  negate,
  square,
  sin,
  cos,
  tan,
  asin,
  acos,
  atan,
  sqrt,
  exp,
  log,
  abs,
  sign,
  add,
  subtract,
  multiply,
  divide,
  atan2,
  pow,
  min,
  max,
};

constexpr int operand_count(Op op) { return op >= Op::add ? 2 : op >= Op::negate ? 1 : 0; }

/// The name of the enumerator, which for a function is its usual name.
std::string_view op_name(Op op);

/// One step of a calculation. `a` and `b` are earlier nodes, or -1; for a variable, `a` is the number of its input.
struct Node {
  Op op = Op::constant;
  int a = -1;
  int b = -1;
  double constant = 0;

  bool operator==(const Node&) const = default;
};

namespace scalar_defaults {
inline double sign(double value) { return value > 0 ? 1 : value < 0 ? -1 : value; }

template <class Scalar>
Scalar square(const Scalar& value) {
  return value * value;
}
}  // namespace scalar_defaults

/// One operation over any scalar type, whose functions are found by argument-dependent lookup. Only `square` is
/// optional: intervals define it, as it is tighter than a product. An operation with one operand ignores `b`.
template <class Scalar>
Scalar apply_op(Op op, const Scalar& a, const Scalar& b) {
  using scalar_defaults::sign, scalar_defaults::square;
  using std::abs, std::acos, std::asin, std::atan, std::atan2, std::cos, std::exp, std::log;
  using std::max, std::min, std::pow, std::sin, std::sqrt, std::tan;
  switch (op) {
    case Op::constant:
    case Op::variable: return a;
    case Op::negate: return -a;
    case Op::square: return square(a);
    case Op::sin: return sin(a);
    case Op::cos: return cos(a);
    case Op::tan: return tan(a);
    case Op::asin: return asin(a);
    case Op::acos: return acos(a);
    case Op::atan: return atan(a);
    case Op::sqrt: return sqrt(a);
    case Op::exp: return exp(a);
    case Op::log: return log(a);
    case Op::abs: return abs(a);
    case Op::sign: return sign(a);
    case Op::add: return a + b;
    case Op::subtract: return a - b;
    case Op::multiply: return a * b;
    case Op::divide: return a / b;
    case Op::atan2: return atan2(a, b);
    case Op::pow: return pow(a, b);
    case Op::min: return min(a, b);
    case Op::max: return max(a, b);
  }
  return a;
}

}  // namespace mperl::detail
