#pragma once

namespace mperl {
namespace detail {
class Graph;
}

/// A scalar that records the arithmetic done with it. The library calls the generic lambdas of user-defined joints
/// with it, to get their derivatives, their bounds and their generated code.
///
/// It has no value to compare, so code over it cannot branch: use `min`, `max` and `abs`. Call the functions below
/// unqualified (`sin(t)`, not `std::sin(t)`). An Expression is valid only during the call that it was passed to.
class Expression {
 public:
  Expression(double constant = 0) : constant_(constant) {}

  Expression& operator+=(const Expression& other) { return *this = *this + other; }
  Expression& operator-=(const Expression& other) { return *this = *this - other; }
  Expression& operator*=(const Expression& other) { return *this = *this * other; }
  Expression& operator/=(const Expression& other) { return *this = *this / other; }

  friend Expression operator+(const Expression& a) { return a; }
  friend Expression operator-(const Expression& a);
  friend Expression operator+(const Expression& a, const Expression& b);
  friend Expression operator-(const Expression& a, const Expression& b);
  friend Expression operator*(const Expression& a, const Expression& b);
  friend Expression operator/(const Expression& a, const Expression& b);

  friend Expression sin(const Expression& a);
  friend Expression cos(const Expression& a);
  friend Expression tan(const Expression& a);
  friend Expression asin(const Expression& a);
  friend Expression acos(const Expression& a);
  friend Expression atan(const Expression& a);
  friend Expression atan2(const Expression& y, const Expression& x);
  friend Expression sqrt(const Expression& a);
  friend Expression exp(const Expression& a);
  friend Expression log(const Expression& a);
  friend Expression pow(const Expression& base, const Expression& exponent);
  friend Expression abs(const Expression& a);
  /// -1, 0 or 1.
  friend Expression sign(const Expression& a);
  friend Expression min(const Expression& a, const Expression& b);
  friend Expression max(const Expression& a, const Expression& b);

 private:
  friend class detail::Graph;
  Expression(detail::Graph* graph, int node) : graph_(graph), node_(node) {}

  detail::Graph* graph_ = nullptr;  // Null for a constant.
  double constant_ = 0;
  int node_ = -1;
};

}  // namespace mperl
