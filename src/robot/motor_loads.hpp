#pragma once

#include <mperl/model.hpp>
#include <vector>

namespace mperl::detail {

/// Home, then up to `count` configurations in its assembly, the same every time. `spread` is the fraction of each
/// actuator's range, around home, that they are drawn from.
std::vector<std::vector<double>> workspace_samples(const Model& model, int count, double spread);

}  // namespace mperl::detail
