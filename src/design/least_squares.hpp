#pragma once

#include <functional>
#include <span>
#include <vector>

namespace mperl::detail {

using ResidualFunction = std::function<std::vector<double>(std::span<const double>)>;

/// Minimises the squared residuals over the unit box with Ceres, from `x`. Derivatives are by differences.
void minimise_in_unit_box(const ResidualFunction& residuals, std::span<double> x, int iterations);

}  // namespace mperl::detail
