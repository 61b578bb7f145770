#pragma once

#include <mperl/state.hpp>

#include "formats/json/solution_json.hpp"
#include "support/text.hpp"

namespace mperl::detail {

/// Answers a state file: `q`, `qd`, and `qdd` or `tau`, by joint name, and perhaps `forces`. What it leaves out of `q`
/// is as in `state`, and the rest is zero. The answer has `joints`, the missing one of `qdd` and `tau`, and
/// `mass_matrix`; or, if there is none, a `reason`. A force that names no frame acts on `tip`.
Json dynamics_json(const Model& model, State& state, const Text& request, FrameId tip = FrameId::end_effector);

}  // namespace mperl::detail
