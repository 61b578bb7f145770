#include "formats/json/solution_json.hpp"

#include <mperl/kinematics.hpp>
#include <nlohmann/json.hpp>

namespace mperl::detail {

std::string_view status_name(Status status) {
  return status == Status::solved ? "solved" : status == Status::unreachable ? "unreachable" : "not_found";
}

Json solution_json(const Model& model, State& scratch, const Solution& solution, FrameId tip) {
  forward_kinematics(model, scratch, solution.values());
  const Pose pose = frame_pose(model, scratch, tip);
  Json json;
  json["status"] = status_name(solution.status());
  if (!solution) json["reason"] = solution.reason();
  json["tip"] = model.frame_name(tip);
  json["position"] = {pose.position[0], pose.position[1], pose.position[2]};
  for (int row = 0; row < 3; ++row)
    json["rotation"].push_back({pose.rotation(row, 0), pose.rotation(row, 1), pose.rotation(row, 2)});
  // Names are unique, so they are appended with no search for an earlier one.
  Json::object_t actuators, parameters;
  for (int i = 0; i < std::ssize(model.parameters()); ++i) {
    const Parameter& parameter = model.parameters()[i];
    parameters.push_back({parameter.name, solution.values()[i]});
    if (parameter.role == Role::actuated) actuators.push_back({parameter.name, solution.values()[i]});
  }
  json["actuators"] = std::move(actuators);
  json["parameters"] = std::move(parameters);
  json["error"] = solution.error();
  for (const auto& [cable, tension] : cable_tensions(model, scratch)) json["tensions"][cable] = tension;
  return json;
}

std::string json_text(const Json& json) { return json.dump(-1, ' ', false, Json::error_handler_t::replace); }

}  // namespace mperl::detail
