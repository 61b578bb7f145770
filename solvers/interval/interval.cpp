#include "solvers/interval/interval.hpp"

#include "numeric/rotation.hpp"

namespace mperl::detail {
namespace {

// What π's rounding adds to a count of turns, for each radian.
constexpr double turn_slack = 1e-14;
// The same for an angle that is also reduced.
constexpr double reduction_slack = 1e-13;
// What libm's functions may be off by. glibc documents at most 1 or 2 for these, on x86-64 and on AArch64.
constexpr double libm_units = 8;
constexpr double half_turn = std::numbers::pi;

// Whether the range may hold phase + k·period for a whole k.
bool may_hold(const Interval& a, double phase, double period) {
  const double slack = turn_slack * (1 + a.magnitude());
  return !(std::floor((a.high - phase + slack) / period) < std::ceil((a.low - phase - slack) / period));
}

Interval wave(const Interval& a, double crest, double (*function)(double)) {
  if (!(a.width() < whole_turn)) return {-1, 1};
  const double first = function(a.low), last = function(a.high);
  const Interval ends = outward(std::min(first, last), std::max(first, last), libm_units);
  return {may_hold(a, crest + half_turn, whole_turn) ? -1 : std::max(ends.low, -1.0),
          may_hold(a, crest, whole_turn) ? 1 : std::min(ends.high, 1.0)};
}

Interval rising(const Interval& a, const Interval& domain, double (*function)(double)) {
  const Interval defined = intersection(a, domain);
  return defined.is_empty() ? Interval::nothing() : outward(function(defined.low), function(defined.high), libm_units);
}

// The first angle from `start` on whose distance from a whole turn is between `nearest` and `farthest`.
double first_allowed(double start, double nearest, double farthest) {
  const double slack = reduction_slack * (1 + std::abs(start)), within = nearest_turn(start);
  for (const Interval& arc : {Interval(-farthest, -nearest), Interval(nearest, farthest)}) {
    if (within <= arc.high + slack) return start + std::max(arc.low - within - slack, 0.0);
  }
  return start + std::max(whole_turn - farthest - within - slack, 0.0);
}

}  // namespace

Interval sqrt(const Interval& a) {
  const Interval root = rising(a, {0, Interval::infinity}, std::sqrt);
  return {std::max(root.low, 0.0), root.high};
}
Interval sin(const Interval& a) { return wave(a, half_turn / 2, std::sin); }
Interval cos(const Interval& a) { return wave(a, 0, std::cos); }
Interval tan(const Interval& a) {
  return may_hold(a, half_turn / 2, half_turn) ? Interval::everything() : rising(a, a, std::tan);
}
Interval asin(const Interval& a) { return rising(a, {-1, 1}, std::asin); }
Interval acos(const Interval& a) {
  return rising(-a, {-1, 1}, [](double value) { return std::acos(-value); });
}
Interval atan(const Interval& a) { return rising(a, a, std::atan); }
Interval exp(const Interval& a) { return rising(a, a, std::exp); }
Interval log(const Interval& a) { return rising(a, {0, Interval::infinity}, std::log); }

Interval atan2(const Interval& y, const Interval& x) {
  if (y.contains(0) && x.low <= 0) return outward(-half_turn, half_turn);
  const double corners[] = {std::atan2(y.low, x.low), std::atan2(y.low, x.high), std::atan2(y.high, x.low),
                            std::atan2(y.high, x.high)};
  return outward(std::ranges::min(corners), std::ranges::max(corners), libm_units);
}

Interval pow(const Interval& base, const Interval& exponent) {
  const double power = exponent.low;
  if (exponent.width() != 0 || power != std::round(power)) {
    return base.low >= 0 ? exp(log(base) * exponent) : Interval::everything();
  }
  const Interval rising_base = std::fmod(power, 2) == 0 ? abs(base) : base;
  const Interval raised =
      outward(std::pow(rising_base.low, std::abs(power)), std::pow(rising_base.high, std::abs(power)), libm_units);
  return power < 0 ? Interval(1) / raised : raised;
}

Interval narrowed_angle(const Interval& angle, const Interval& cosine, double phase) {
  if ((cosine.low <= -1 && cosine.high >= 1) || !(angle.magnitude() < 1e6)) return angle;
  const double nearest = std::acos(std::clamp(cosine.high, -1.0, 1.0)),
               farthest = std::acos(std::clamp(cosine.low, -1.0, 1.0));
  const double slack = turn_slack * (1 + angle.magnitude());
  return intersection(angle, {first_allowed(angle.low - phase, nearest, farthest) + phase - slack,
                              phase - first_allowed(phase - angle.high, nearest, farthest) + slack});
}

}  // namespace mperl::detail
