#include <mperl/dynamics.hpp>

#include "kinematics/state_data.hpp"
#include "numeric/dense.hpp"
#include "numeric/eigen.hpp"

namespace mperl {
namespace {

struct JacobianMemory {
  explicit JacobianMemory(const detail::ModelData& model)
      : placed(model, model.home), of_parameters(6, static_cast<int>(model.home.size())) {}

  detail::PlacedTree placed;
  detail::Matrix of_parameters;
};

}  // namespace

void independent_jacobian(const Model& model, State& state, const VectorIn& q, FrameId frame, MatrixOut jacobian) {
  const std::span<const int> parameters = independent_parameters(model);
  const std::span<const double> given = detail::checked(q, parameters.size(), "q");
  detail::require_size(jacobian, 6, parameters.size(), "the Jacobian");
  detail::StateData& data = detail::data_of(model, state);
  auto& [placed, of_parameters] = data.scratch<JacobianMemory>();
  placed.values = data.values;
  for (size_t j = 0; j < given.size(); ++j) placed.values[parameters[j]] = given[j];
  placed.place();
  fill_frame_jacobian(model.data(), placed, model.data().frame(frame), of_parameters.data(), 6);
  for (int j = 0; j < std::ssize(parameters); ++j)
    std::ranges::copy(of_parameters.column(parameters[j]), jacobian.data() + j * jacobian.outerStride());
}

}  // namespace mperl
