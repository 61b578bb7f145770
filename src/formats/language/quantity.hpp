#pragma once

#include <mperl/expression.hpp>
#include <mperl/parameter.hpp>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace mperl::detail::language {

/// What kind of thing a number is. A bare number is of every kind.
struct Measure {
  bool is_bare = true;
  double length = 0, mass = 0;  ///< exponents
  bool is_angle = false;        ///< only where both exponents are zero

  bool operator==(const Measure&) const = default;
  [[nodiscard]] bool fits(const Measure& wanted) const { return is_bare || wanted.is_bare || *this == wanted; }
  /// "a length", "an angle", …
  [[nodiscard]] std::string name() const;
};

inline constexpr Measure any_measure{}, a_length{false, 1}, a_mass{false, 0, 1}, an_angle{false, 0, 0, true},
    a_plain_number{false};

constexpr Measure measure_of(Unit unit) {
  return unit == Unit::metre ? a_length : unit == Unit::radian ? an_angle : any_measure;
}
std::optional<Unit> unit_of(const Measure& measure);

/// In SI units. Inside a Joint it may depend on the joint's parameters; elsewhere it is a constant.
struct Quantity {
  Expression value;
  Measure measure{};
};

// These throw an Error with no place.

/// A literal with a unit, or with an empty one.
Quantity literal(double value, std::string_view unit);
Quantity apply_operator(char symbol, const Quantity& a, const Quantity& b);
Quantity apply_function(std::string_view name, std::span<const Quantity> arguments);
std::span<const std::string> function_names();

}  // namespace mperl::detail::language
