#pragma once

#include <mperl/solution.hpp>
#include <mperl/state.hpp>
#include <nlohmann/json_fwd.hpp>
#include <string>

namespace mperl::detail {

using Json = nlohmann::ordered_json;

std::string_view status_name(Status status);

/// A solution as the command prints it, with the pose of `tip`. `scratch` is left at the solution.
Json solution_json(const Model& model, State& scratch, const Solution& solution, FrameId tip);

/// On one line, with bytes that are not UTF-8 replaced.
std::string json_text(const Json& json);

}  // namespace mperl::detail
