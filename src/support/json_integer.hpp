#pragma once

#include <cmath>
#include <mperl/error.hpp>
#include <string>

namespace mperl::detail {

/// The JSON library would cast any number to an integer, which is undefined for a large one.
template <class Json>
int integer_in(const Json& value, const std::string& what) {
  const double number = value.is_number() ? value.template get<double>() : NAN;
  if (!(std::abs(number) <= 1e9) || number != std::round(number))
    throw Error(what + " must be a whole number, and at most 1e9");
  return static_cast<int>(number);
}

}  // namespace mperl::detail
