#include <mperl/model.hpp>

#include "assembly/assembly_modes.hpp"
#include "assembly/home.hpp"
#include "assembly/mobility.hpp"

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

}  // namespace mperl
