#include "formats/language/quantity.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <mperl/pose.hpp>
#include <vector>

#include "expression/graph.hpp"
#include "support/messages.hpp"

namespace mperl::detail::language {
namespace {

Measure common_measure(const Measure& a, const Measure& b) {
  if (!a.fits(b)) throw Error(fmt::format("{} and {} do not go together", a.name(), b.name()));
  return a.is_bare ? b : a;
}

// Radians have no dimension, so a radius times an angle is a length, and a ratio of lengths may be an angle.
Measure product_measure(const Measure& a, const Measure& b, double power_of_b) {
  const double length = a.length + b.length * power_of_b, mass = a.mass + b.mass * power_of_b;
  if (length != std::round(length) || mass != std::round(mass)) return any_measure;
  if (length != 0 || mass != 0) return {false, length, mass};
  return a.is_angle != b.is_angle && (a.is_angle || power_of_b == 1) ? an_angle : any_measure;
}

void require_measure(std::string_view function, const Quantity& argument, const Measure& wanted) {
  if (argument.measure.fits(wanted)) return;
  throw Error(fmt::format("{} takes {}, not {}", function, wanted.name(), argument.measure.name()));
}

Quantity function_of_two(std::string_view name, const Quantity& a, const Quantity& b) {
  if (name == "pow") return apply_operator('^', a, b);
  const Measure measure = common_measure(a.measure, b.measure);
  if (name == "atan2") return {atan2(a.value, b.value), an_angle};
  if (name == "hypot") return {sqrt(a.value * a.value + b.value * b.value), measure};
  return {name == "min" ? min(a.value, b.value) : max(a.value, b.value), measure};
}

Quantity function_of_one(std::string_view name, const Quantity& a) {
  const Expression& x = a.value;
  if (name == "abs") return {abs(x), a.measure};
  if (name == "sign") return {sign(x)};
  if (name == "sqrt") return {sqrt(x), product_measure({}, a.measure, 0.5)};
  if (name == "floor" || name == "ceil" || name == "round") {
    const std::optional<double> constant = constant_of(x);
    if (!constant) throw Error(fmt::format("{} jumps, so it cannot be part of a joint's motion", name));
    return {name == "floor"  ? std::floor(*constant)
            : name == "ceil" ? std::ceil(*constant)
                             : std::round(*constant),
            a.measure};
  }
  if (name == "sin" || name == "cos" || name == "tan") {
    require_measure(name, a, an_angle);
    return {name == "sin" ? sin(x) : name == "cos" ? cos(x) : tan(x)};
  }
  if (!a.measure.is_angle) require_measure(name, a, a_plain_number);
  if (name == "sinh" || name == "cosh") return {(name == "sinh" ? exp(x) - exp(-x) : exp(x) + exp(-x)) / 2};
  if (name == "tanh") return {1 - 2 / (exp(2 * x) + 1)};
  if (name == "exp") return {exp(x)};
  if (name == "log" || name == "ln" || name == "log10") return {log(x) / (name == "log10" ? std::log(10.0) : 1.0)};
  return {name == "asin" ? asin(x) : name == "acos" ? acos(x) : atan(x), an_angle};
}

}  // namespace

std::string Measure::name() const {
  if (is_angle) return "an angle";
  if (length == 0 && mass == 0) return "a plain number";
  if (*this == a_length) return "a length";
  return *this == a_mass ? "a mass" : fmt::format("a quantity in m^{} kg^{}", length, mass);
}

std::optional<Unit> unit_of(const Measure& measure) {
  if (measure.is_bare) return std::nullopt;
  return measure == a_length ? Unit::metre : measure == an_angle ? Unit::radian : Unit::none;
}

Quantity literal(double value, std::string_view unit) {
  // Dividing by 1000 gives the double that is nearest to the decimal, which multiplying by 0.001 does not.
  struct Known {
    std::string_view name;
    double times, over;
    Measure measure;
  };
  static constexpr Known units[] = {{"mm", 1, 1000, a_length},      {"cm", 1, 100, a_length},   {"m", 1, 1, a_length},
                                    {"inch", 254, 10000, a_length}, {"deg", pi, 180, an_angle}, {"rad", 1, 1, an_angle},
                                    {"g", 1, 1000, a_mass},         {"kg", 1, 1, a_mass}};
  if (unit.empty()) return {value};
  std::vector<std::string> names;
  for (const Known& known : units) {
    if (known.name == unit)
      return {known.times == pi ? value / known.over * pi : value * known.times / known.over, known.measure};
  }
  for (const Known& known : units) names.emplace_back(known.name);
  throw Error(unknown_name("unit", unit, names));
}

Quantity apply_operator(char symbol, const Quantity& a, const Quantity& b) {
  switch (symbol) {
    case '+': return {a.value + b.value, common_measure(a.measure, b.measure)};
    case '-': return {a.value - b.value, common_measure(a.measure, b.measure)};
    case '*': return {a.value * b.value, product_measure(a.measure, b.measure, 1)};
    case '/':
      if (constant_of(b.value) == 0.0) throw Error("this divides by zero");
      return {a.value / b.value, product_measure(a.measure, b.measure, -1)};
    default:
      require_measure("an exponent", b, a_plain_number);
      return {pow(a.value, b.value), product_measure({}, a.measure, constant_of(b.value).value_or(0))};
  }
}

std::span<const std::string> function_names() {
  static const std::string names[] = {"atan2", "min",   "max",  "hypot", "pow",  "sin",   "cos",  "tan",
                                      "asin",  "acos",  "atan", "sqrt",  "abs",  "sign",  "exp",  "log",
                                      "ln",    "log10", "sinh", "cosh",  "tanh", "floor", "ceil", "round"};
  return names;
}

Quantity apply_function(std::string_view name, std::span<const Quantity> arguments) {
  const size_t wanted = std::ranges::find(function_names(), name) - function_names().begin() < 5 ? 2 : 1;
  if ((name == "min" || name == "max") && arguments.size() > 2) {
    Quantity result = arguments[0];
    for (const Quantity& argument : arguments.subspan(1)) result = function_of_two(name, result, argument);
    return result;
  }
  if (arguments.size() != wanted)
    throw Error(fmt::format("{} takes {}", name, wanted == 1 ? "one number" : "two numbers"));
  return wanted == 1 ? function_of_one(name, arguments[0]) : function_of_two(name, arguments[0], arguments[1]);
}

}  // namespace mperl::detail::language
