#include "formats/json/dynamics_json.hpp"

#include <fmt/core.h>

#include <mperl/dynamics.hpp>
#include <mperl/solve.hpp>
#include <nlohmann/json.hpp>

#include "formats/language/description.hpp"
#include "formats/language/evaluator.hpp"
#include "numeric/eigen.hpp"

namespace mperl::detail {
namespace {

class StateFile {
 public:
  StateFile(const Model& model, const Text& text) : model_(model), text_(text), json_(parse_json(text, 8)) {
    for (const int parameter : model.data().constrained ? model.actuators() : independent_parameters(model)) {
      parameters.push_back(parameter);
      names.push_back(model.parameters()[parameter].name);
    }
    if (!json_.is_object()) throw text.error(0, "a state is an object with q, qd, and qdd or tau");
    require_keys(json_, {"q", "qd", "qdd", "tau", "forces"});
    if (has("qdd") && has("tau")) throw error_at("tau", "give qdd or tau, not both; the other is the answer");
  }

  [[nodiscard]] bool has(const char* key) const { return json_.contains(key); }

  [[nodiscard]] std::vector<double> values(const std::string& key, std::vector<double> result) const {
    if (!json_.contains(key)) return result;
    const Json& given = json_[key];
    if (!given.is_object() && !(given.is_array() && given.size() == names.size())) {
      throw error_at(key, fmt::format("{} must be an object by name, or a list of {} numbers: {}", key, names.size(),
                                      listed(names)));
    }
    size_t next = 0;
    for (const auto& item : given.items()) {
      const size_t index = given.is_array() ? next++ : index_of(item.key());
      const Unit unit = key == "tau" ? Unit::none : model_.parameters()[parameters[index]].unit;
      const Json& value = item.value();
      if (!value.is_number() && !value.is_string())
        throw error_at(key, fmt::format("{} of {} must be a number", key, names[index]));
      result[index] = value.is_number() ? value.get<double>()
                                        : language::parse_quantity(value.get<std::string>(), unit, names[index]);
    }
    return result;
  }

  [[nodiscard]] std::vector<ExternalForce> forces(FrameId tip) const {
    std::vector<ExternalForce> pushes;
    const auto malformed = [this] {
      return error_at("forces", R"(forces is a list of {"frame": NAME, "force": [x, y, z], "torque": [x, y, z]})");
    };
    if (has("forces") && !json_["forces"].is_array()) throw malformed();
    for (const Json& one : json_.value("forces", Json::array())) {
      if (!one.is_object() || (one.contains("frame") && !one["frame"].is_string())) throw malformed();
      require_keys(one, {"frame", "force", "torque"});
      const auto vector = [&](const char* key) {
        const Json list = one.value(key, Json{0, 0, 0});
        if (!list.is_array() || list.size() != 3 ||
            !std::all_of(list.begin(), list.end(), std::mem_fn(&Json::is_number)))
          throw malformed();
        return Eigen::Vector3d(list[0].get<double>(), list[1].get<double>(), list[2].get<double>());
      };
      pushes.push_back({one.contains("frame") ? model_.frame(one["frame"].get<std::string>()) : tip, vector("force"),
                        vector("torque")});
    }
    return pushes;
  }

  std::vector<int> parameters;
  std::vector<std::string> names;

 private:
  [[nodiscard]] Error error_at(const std::string& key, const std::string& cause) const {
    const size_t found = text_.content().find('"' + key + '"');
    return text_.error(found == std::string::npos ? 0 : found, cause);
  }

  void require_keys(const Json& object, const std::vector<std::string>& keys) const {
    for (const auto& item : object.items()) {
      if (std::ranges::find(keys, item.key()) == keys.end())
        throw error_at(item.key(), unknown_name("key", item.key(), keys));
    }
  }

  [[nodiscard]] size_t index_of(const std::string& name) const {
    const auto known = model_.data().parameter_indices.find(name);
    const auto found =
        std::ranges::find(parameters, known == model_.data().parameter_indices.end() ? -1 : known->second);
    if (found == parameters.end()) throw error_at(name, unknown_name("actuator", name, names));
    return found - parameters.begin();
  }

  const Model& model_;
  const Text& text_;
  const Json json_;
};

}  // namespace

Json dynamics_json(const Model& model, State& state, const Text& request, FrameId tip) {
  const StateFile file(model, request);
  const auto size = std::ssize(file.names);
  const bool forward = file.has("tau");
  std::vector<double> q, answer(size), mass(size * size);
  for (const int parameter : file.parameters) q.push_back(state.values()[parameter]);
  q = file.values("q", q);
  const std::vector<double> qd = file.values("qd", answer), given = file.values(forward ? "tau" : "qdd", answer);
  const std::vector<ExternalForce> forces = file.forces(tip);
  Eigen::Map<Eigen::VectorXd> answer_out(answer.data(), size);
  Eigen::Map<Eigen::MatrixXd> mass_out(mass.data(), size, size);

  if (model.data().constrained) {
    if (const Solution placed = actuate(model, state, view_of(q)); !placed) return {{"reason", placed.reason()}};
    DynamicsResult result = (forward ? actuator_accelerations : actuator_efforts)(model, state, view_of(qd),
                                                                                  view_of(given), answer_out, forces);
    if (result) result = actuator_mass_matrix(model, state, mass_out);
    if (!result) return {{"reason", result.reason}};
  } else {
    (forward ? forward_dynamics : inverse_dynamics)(model, state, view_of(q), view_of(qd), view_of(given), answer_out,
                                                    forces);
    mass_matrix(model, state, view_of(q), mass_out);
  }
  const auto is_finite = [](double value) { return std::isfinite(value); };
  if (!std::ranges::all_of(answer, is_finite) || !std::ranges::all_of(mass, is_finite))
    throw Error("the numbers of this state are too large to compute with", {request.name()});
  Json by_name = Json::object(), rows = Json::array();
  for (int index = 0; index < size; ++index) {
    by_name[file.names[index]] = answer[index] + 0.0;
    rows.push_back(std::vector(mass.begin() + index * size, mass.begin() + (index + 1) * size));
  }
  return {{"joints", file.names}, {forward ? "qdd" : "tau", by_name}, {"mass_matrix", rows}};
}

}  // namespace mperl::detail
