#pragma once

#include <mperl/wiring.hpp>
#include <string>
#include <string_view>

#include "hardware/protocol/messages.hpp"

namespace mperl::detail {

/// "stepper", "load_cell", …: also the name of the firmware image.
std::string name_of(wire::Kind kind);
/// Throws an Error that lists the kinds.
Wiring::Kind node_kind_named(std::string_view name);
wire::Kind to_wire(Wiring::Kind kind);
/// None for a kind that this version does not know.
std::optional<Wiring::Kind> from_wire(wire::Kind kind);
inline bool is_motor(wire::Kind kind) { return kind <= wire::Kind::wheel; }

/// The cause in words, for a message that names the node.
std::string describe(wire::Fault fault);
std::string describe(wire::Result result);

}  // namespace mperl::detail
