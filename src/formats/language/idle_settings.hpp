#pragma once

#include "model/system_data.hpp"

namespace mperl::detail::language {

/// Warns of each setting of a whole robot that has no effect, for want of another: a centre with no mass, say.
void warn_of_idle_settings(const SystemData& robot);

}  // namespace mperl::detail::language
