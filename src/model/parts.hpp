#pragma once

#include <vector>

#include "model/tree.hpp"

namespace mperl::detail {

/// For each component of `Tree::system`: its parts, one for each branch that enters a joint.
using PartsOfComponents = std::vector<std::vector<int>>;

/// The first step of compiling. Fills in a tree's system, parts (not yet placed), parameters, couplings and effectors.
PartsOfComponents declare_parts(const System& system, Tree& tree);

/// Gives each component that has no name its kind and a number.
void name_the_unnamed(const SystemData& system);
bool has_made_up_name(const ComponentData& data);
/// Whether its shapes are those of its whole body, as are those of a frame that laying out printed parts adds.
bool is_whole_body(const ComponentData& data);
/// Whether laying out printed parts added this frame, for the mass and the shapes of a body.
bool holds_parts(const ComponentData& data);

/// Appends a parameter, named `part.parameter` or, if it is the only one, `part`. Returns its index.
int declare_parameter(Tree& tree, int part, Parameter parameter, bool is_only);

}  // namespace mperl::detail
