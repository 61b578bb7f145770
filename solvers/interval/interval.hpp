#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

namespace mperl::detail {

/// It covers underflow, and its square is still a normal number.
inline constexpr double underflow_slack = 1e-150;

/// A closed range of real numbers. Every operation encloses its exact result over the part of the operands where it is
/// defined: bounds are computed to nearest and then moved outward, so the rounding mode is never touched.
struct Interval {
  static constexpr double infinity = std::numeric_limits<double>::infinity();

  double low = 0, high = 0;

  Interval() = default;
  explicit Interval(double point) : low(point), high(point) {}
  Interval(double low, double high) : low(low), high(high) {}
  static Interval everything() { return {-infinity, infinity}; }
  static Interval nothing() { return {infinity, -infinity}; }

  [[nodiscard]] bool is_empty() const { return low > high; }
  [[nodiscard]] bool contains(double value) const { return low <= value && value <= high; }
  [[nodiscard]] double width() const { return high - low; }
  [[nodiscard]] double magnitude() const { return std::max(-low, high); }
  /// A finite point inside.
  [[nodiscard]] double middle() const {
    if (low == -infinity) return high == infinity ? 0 : high - 1 - std::abs(high);
    return high == infinity ? low + 1 + std::abs(low) : low / 2 + high / 2;
  }
};

/// Moves both bounds out by at least one unit in the last place for each of `units`. A bound that overflowed the wrong
/// way, or is no number, becomes infinite.
inline Interval outward(double low, double high, double units = 1) {
  const double below = low - (std::abs(low) * (0x1p-52 * units) + underflow_slack);
  const double above = high + (std::abs(high) * (0x1p-52 * units) + underflow_slack);
  return {below > -Interval::infinity ? below : -Interval::infinity,
          above < Interval::infinity ? above : Interval::infinity};
}

inline Interval intersection(const Interval& a, const Interval& b) {
  return {std::max(a.low, b.low), std::min(a.high, b.high)};
}
inline Interval hull(const Interval& a, const Interval& b) {
  return a.is_empty() ? b : b.is_empty() ? a : Interval(std::min(a.low, b.low), std::max(a.high, b.high));
}

inline Interval operator-(const Interval& a) { return {-a.high, -a.low}; }
inline Interval operator+(const Interval& a, const Interval& b) { return outward(a.low + b.low, a.high + b.high); }
inline Interval operator-(const Interval& a, const Interval& b) { return outward(a.low - b.high, a.high - b.low); }

inline Interval operator*(const Interval& a, const Interval& b) {
  const double p = a.low * b.low, q = a.low * b.high, r = a.high * b.low, s = a.high * b.high;
  if (std::isnan(p + q + r + s)) [[unlikely]] {  // A bound of zero times an infinite one is zero.
    const auto real = [](double product) { return std::isnan(product) ? 0 : product; };
    return outward(std::min({real(p), real(q), real(r), real(s)}), std::max({real(p), real(q), real(r), real(s)}));
  }
  return outward(std::min(std::min(p, q), std::min(r, s)), std::max(std::max(p, q), std::max(r, s)));
}

inline Interval operator/(const Interval& a, const Interval& b) {
  return b.contains(0) ? Interval::everything() : a * outward(1 / b.high, 1 / b.low);
}

inline Interval abs(const Interval& a) { return {std::max({a.low, -a.high, 0.0}), a.magnitude()}; }
inline Interval square(const Interval& a) {
  const Interval size = abs(a), squared = outward(size.low * size.low, size.high * size.high);
  return {std::max(squared.low, 0.0), squared.high};
}
inline Interval min(const Interval& a, const Interval& b) { return {std::min(a.low, b.low), std::min(a.high, b.high)}; }
inline Interval max(const Interval& a, const Interval& b) { return {std::max(a.low, b.low), std::max(a.high, b.high)}; }
/// At zero it takes in both signs, so that it encloses every derivative of `abs`.
inline Interval sign(const Interval& a) { return {a.low > 0 ? 1.0 : -1.0, a.high < 0 ? -1.0 : 1.0}; }

Interval sqrt(const Interval& a);
Interval sin(const Interval& a);
Interval cos(const Interval& a);
Interval tan(const Interval& a);
Interval asin(const Interval& a);
Interval acos(const Interval& a);
Interval atan(const Interval& a);
Interval atan2(const Interval& y, const Interval& x);
Interval exp(const Interval& a);
Interval log(const Interval& a);
Interval pow(const Interval& base, const Interval& exponent);

/// The part of `angle` in which cos(angle − phase) can lie in `cosine`.
Interval narrowed_angle(const Interval& angle, const Interval& cosine, double phase);

}  // namespace mperl::detail
