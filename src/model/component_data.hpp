#pragma once

#include <mperl/component.hpp>

#include "support/messages.hpp"
#include "support/text.hpp"

namespace mperl::detail {

/// The language's word for a kind, such as "FlexBeam".
std::string_view kind_name(Kind kind);

/// The same body, seen from the parent frame.
Inertia operator*(const Rigidd& parent_from_body, const Inertia& inertia);
/// Two bodies in one frame, welded.
Inertia operator+(const Inertia& a, const Inertia& b);

/// Throws for a number that is not finite, and for a negative size. A mesh may be mirrored.
void require_valid_shape(const Shape& shape, const std::string& what);

/// A component of that kind, with its default parameters.
Component make_component(Kind kind, std::string name);

}  // namespace mperl::detail
