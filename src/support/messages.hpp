#pragma once

#include <mperl/error.hpp>
#include <span>
#include <string>
#include <string_view>

namespace mperl::detail {

/// "file:line:column", without the parts that are unknown.
std::string to_string(const Place& place);

/// "a, b and c". A long list is cut, and says how many more there are.
std::string listed(std::span<const std::string> names, std::string_view last_joint = "and");

/// "unknown <what> 'name'; did you mean 'x'? Valid: …"
std::string unknown_name(std::string_view what, std::string_view name, std::span<const std::string> choices);

/// Throws an Error that names `what` if the value is NaN or infinite.
double require_finite(double value, std::string_view what);

std::string lower_case(std::string_view text);

}  // namespace mperl::detail
