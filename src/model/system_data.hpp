#pragma once

#include <mperl/system.hpp>

#include "model/component_data.hpp"

namespace mperl::detail {

inline constexpr size_t max_components = 100'000;

/// By its full name, or else without what cloning put before it. A URDF may give a link and a joint one name.
std::optional<Component> find_component(const SystemData& system, std::string_view name, bool prefer_joint);
std::vector<std::string> component_names(const SystemData& system);

/// Makes the tail of `part` an end effector. For `X.at(pose)` this adds an Offset. Returns the effector.
Component add_end_effector(System& system, const System& part, const Origin& origin);

/// Makes a named frame the default end effector. Home keeps its meaning.
void make_first_end_effector(System& system, std::string_view name);

/// For each component, whether connections lead from it to an anchor.
std::vector<bool> anchored_components(const SystemData& system);
/// The anchors that hold: an implicit one yields if its component is anchored again, or if something leads into it.
std::vector<Anchor> standing_anchors(const SystemData& system);
/// These components, with all that concerns only them.
System subsystem(const System& system, const std::vector<Component>& components);

/// A copy that shares no component with the original, and keeps its names and its home.
System deep_copy(const System& system);

}  // namespace mperl::detail
