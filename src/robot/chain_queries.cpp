#include <fmt/core.h>

#include <mperl/kinematics.hpp>

#include "constraints/checker.hpp"
#include "kinematics/state_data.hpp"
#include "numeric/eigen.hpp"

namespace mperl {
namespace {

Model model_of_chain(System chain) {
  if (chain.data().anchors.empty()) chain.anchor(chain.head());
  if (chain.data().end_effectors.empty()) chain.end_effector(System(chain));
  return Model(chain);
}

State state_at(const Model& model, const NamedValues& values) {
  std::vector<double> configuration = model.data().home;
  for (const auto& [name, value] : values) configuration[model.parameter(name)] = value;
  State state(model);
  forward_kinematics(model, state, detail::view_of(configuration));
  return state;
}

}  // namespace

std::vector<Parameter> System::parameters() const { return model_of_chain(*this).data().parameters; }

std::vector<std::string> System::constraints() const {
  const Model model = model_of_chain(*this);
  const detail::Tree& tree = model.data();
  std::vector<std::string> lines;
  for (const Parameter& parameter : tree.parameters) {
    if (parameter.low == -unbounded && parameter.high == unbounded) continue;
    lines.push_back(fmt::format("{:.6g} <= {} <= {:.6g}", parameter.low, parameter.name, parameter.high));
  }
  for (const detail::Link& link : tree.links) {
    if (link.cone < pi) lines.push_back(fmt::format("swing of {} <= {:.6g}", tree.parts[link.part].name, link.cone));
  }
  for (const detail::Follower& rule : tree.followers) {
    lines.push_back(fmt::format("{} = {:.6g} * {} + {:.6g}", tree.parameters[rule.parameter].name, rule.ratio,
                                tree.parameters[rule.leader].name, rule.offset));
  }
  for (const detail::Closure& closure : tree.closures) {
    lines.push_back(fmt::format("the loop through {} closes ({})", tree.parts[closure.part].name,
                                closure.span >= 0 ? "1 equation"
                                : closure.planar  ? "3 equations"
                                                  : "6 equations"));
  }
  for (const detail::Span& span : tree.spans) {
    if (span.is_cable()) lines.push_back(fmt::format("{} is taut (1 equation)", tree.parts[span.part].name));
  }
  for (const detail::FormulaUse& use : tree.formulas) {
    for (int i = 0; i < use.formula->constraint_count(); ++i) {
      lines.push_back(fmt::format("constraint {} of {} holds", i + 1, tree.parts[use.part].name));
    }
  }
  return lines;
}

Pose System::transform(const NamedValues& values) const {
  const Model model = model_of_chain(*this);
  return frame_pose(model, state_at(model, values));
}

std::vector<double> System::jacobian_columns(const NamedValues& values) const {
  const Model model = model_of_chain(*this);
  std::vector<double> columns(6 * model.parameters().size());
  fill_frame_jacobian(model.data(), state_at(model, values).data(), model.data().frame(FrameId::end_effector),
                      columns.data(), 6);
  return columns;
}

}  // namespace mperl
