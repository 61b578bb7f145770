#pragma once

#include "model/tree.hpp"

namespace mperl::detail {

/// Sets the model's home. Throws if the loops cannot close, or if Home cannot be met.
void find_home(ModelData& model);

}  // namespace mperl::detail
