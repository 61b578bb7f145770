#pragma once

// A short file can ask for a great deal, as when each line clones the one before twice. So statements pay for what they
// do: one for each byte that they keep, and for time at about the rate at which memory is filled.

#include "formats/language/syntax.hpp"
#include "model/system_data.hpp"

namespace mperl::detail::language {

inline constexpr size_t max_work = 400'000'000;
inline constexpr size_t cost_of_step = 64;

size_t cost_of(const Syntax& syntax);
size_t cost_of(const Shape& shape);
/// Of one pass over its components and connections.
size_t cost_to_search(const SystemData& system);
/// Of another system with the same components.
size_t cost_to_copy(const SystemData& system);
/// Of components of its own too, with this before their names.
size_t cost_to_clone(const SystemData& system, std::string_view scope);

}  // namespace mperl::detail::language
