#include <mperl/expression.hpp>

#include "expression/graph.hpp"

namespace mperl {

Expression operator-(const Expression& a) { return detail::Graph::make(detail::Op::negate, a); }
Expression operator+(const Expression& a, const Expression& b) { return detail::Graph::make(detail::Op::add, a, b); }
Expression operator-(const Expression& a, const Expression& b) {
  return detail::Graph::make(detail::Op::subtract, a, b);
}
Expression operator*(const Expression& a, const Expression& b) {
  return detail::Graph::make(detail::Op::multiply, a, b);
}
Expression operator/(const Expression& a, const Expression& b) { return detail::Graph::make(detail::Op::divide, a, b); }

Expression sin(const Expression& a) { return detail::Graph::make(detail::Op::sin, a); }
Expression cos(const Expression& a) { return detail::Graph::make(detail::Op::cos, a); }
Expression tan(const Expression& a) { return detail::Graph::make(detail::Op::tan, a); }
Expression asin(const Expression& a) { return detail::Graph::make(detail::Op::asin, a); }
Expression acos(const Expression& a) { return detail::Graph::make(detail::Op::acos, a); }
Expression atan(const Expression& a) { return detail::Graph::make(detail::Op::atan, a); }
Expression sqrt(const Expression& a) { return detail::Graph::make(detail::Op::sqrt, a); }
Expression exp(const Expression& a) { return detail::Graph::make(detail::Op::exp, a); }
Expression log(const Expression& a) { return detail::Graph::make(detail::Op::log, a); }
Expression abs(const Expression& a) { return detail::Graph::make(detail::Op::abs, a); }
Expression sign(const Expression& a) { return detail::Graph::make(detail::Op::sign, a); }
Expression atan2(const Expression& y, const Expression& x) { return detail::Graph::make(detail::Op::atan2, y, x); }
Expression pow(const Expression& base, const Expression& exponent) {
  return detail::Graph::make(detail::Op::pow, base, exponent);
}
Expression min(const Expression& a, const Expression& b) { return detail::Graph::make(detail::Op::min, a, b); }
Expression max(const Expression& a, const Expression& b) { return detail::Graph::make(detail::Op::max, a, b); }

}  // namespace mperl
