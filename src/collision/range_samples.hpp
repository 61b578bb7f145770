#pragma once

#include <vector>

#include "model/tree.hpp"

namespace mperl::detail {

/// The world pose of every link.
using LinkPoses = std::vector<Rigidd>;

/// Home, then seeded configurations across the whole range of the joints, their ends included, with the loops closed.
std::vector<std::vector<double>> range_configurations(const ModelData& model);

}  // namespace mperl::detail
