#include <mperl/model.hpp>

#include "kinematics/assembly.hpp"
#include "kinematics/home.hpp"
#include "kinematics/mobility.hpp"
#include "numeric/eigen.hpp"

namespace mperl {

Model::Model(const System& system) {
  auto model = std::make_shared<detail::ModelData>(detail::ModelData{detail::compile_tree(system)});
  model->has_open_dimensions = std::ranges::count(model->parameters, Role::dimension, &Parameter::role) > 0;
  find_home(*model);
  analyse_mobility(*model);
  if (model->constrained && detail::AssemblyModes(*model).is_singular(model->home)) {
    model->problems.emplace_back("home is singular: the robot can move there with its actuators locked");
  }
  data_ = std::move(model);
}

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
