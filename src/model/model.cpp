#include <mperl/model.hpp>

#include "model/tree.hpp"
#include "numeric/eigen.hpp"

namespace mperl {

std::span<const Parameter> Model::parameters() const { return data_->parameters; }
int Model::parameter(std::string_view name) const { return data_->parameter_index(name); }
std::span<const int> Model::actuators() const { return data_->actuators; }

std::vector<std::string> Model::actuator_names() const {
  std::vector<std::string> names;
  names.reserve(data_->actuators.size());
  for (const int actuator : data_->actuators) names.push_back(data_->parameters[actuator].name);
  return names;
}

FrameId Model::frame(std::string_view name) const {
  if (const auto found = data_->part_indices.find(std::string(name)); found != data_->part_indices.end()) {
    return FrameId{found->second};
  }
  std::vector<std::string> names;
  names.reserve(data_->parts.size());
  for (const detail::Part& part : data_->parts) names.push_back(part.name);
  throw Error(detail::unknown_name("frame", name, names));
}

const std::string& Model::frame_name(FrameId frame) const { return data_->parts[data_->part_index(frame)].name; }
std::span<const FrameId> Model::end_effectors() const { return data_->end_effectors; }
const Mobility& Model::mobility() const { return data_->mobility; }
std::span<const std::string> Model::problems() const { return data_->problems; }
SharedVector Model::home() const { return {detail::view_of(data_->home), data_}; }

}  // namespace mperl
