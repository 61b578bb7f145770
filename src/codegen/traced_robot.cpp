#include "codegen/traced_robot.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <mperl/kinematics.hpp>

#include "formats/robcogen/poses.hpp"
#include "model/parts.hpp"
#include "numeric/eigen.hpp"

namespace mperl::detail {
namespace {

// What a product of exact quarter turns may be off by.
constexpr double least_snap = 1e-15;
// Angles from a matrix are no better than this near a pitch of 90 degrees.
constexpr double least_turn = 1e-7;
constexpr std::array<const char*, 6> entry_names = {"xx", "yy", "zz", "xy", "xz", "yz"};

std::array<double, 6> tensor_entries(const Mat3d& m) { return {m.x.x, m.y.y, m.z.z, m.y.x, m.z.x, m.z.y}; }

void snap_pose(Rigidd& pose, double tolerance) {
  for (int row = 0; row < 3; ++row) {
    if (std::abs(pose.position[row]) <= tolerance) pose.position[row] = 0;
    for (int column = 0; column < 3; ++column) {
      double& entry = pose.rotation[column][row];
      if (std::abs(entry - std::round(entry)) <= std::max(tolerance, least_snap)) entry = std::round(entry);
    }
  }
}

bool tip_can_turn(const Model& model) {
  State state(model);
  forward_kinematics(model, state, view_of(model.data().generic));
  const auto columns = std::ssize(model.actuators());
  std::vector<double> entries(6 * columns);
  actuator_jacobian(model, state, FrameId::end_effector, Eigen::Map<Eigen::MatrixXd>(entries.data(), 6, columns));
  for (size_t index = 0; index < entries.size(); ++index) {
    if (index % 6 >= 3 && std::abs(entries[index]) > least_turn) return true;
  }
  return false;
}

}  // namespace

TracedRobot::TracedRobot(const System& system, const GenerateOptions& options) { compile(system, options); }

TracedRobot::TracedRobot(const robcogen::RobotFile& file, const std::shared_ptr<const Text>& text,
                         const GenerateOptions& options) {
  for (const robcogen::Symbol& symbol : file.symbols) add_parameter(symbol.name.text, symbol.preset);
  std::vector<robcogen::OpenDimension> open;
  const System system = to_system(file, text, &open);
  for (const auto& [name, quantity] : open) bindings_[name] = quantity;
  for (const robcogen::Link& link : file.links) {
    Graph graph;
    const Moments<Expression> moments = moments_of(link, graph.variables(static_cast<int>(file.symbols.size())));
    const Symmetric<Expression>& k = moments.second;
    const Values entries = {
        moments.mass, moments.first.x, moments.first.y, moments.first.z, k.xx, k.yy, k.zz, k.xy, k.xz, k.yz};
    if (std::ranges::all_of(entries, [](const Expression& entry) { return constant_of(entry).has_value(); })) continue;
    link_masses_[link.name.text] = [link](const Values& parameters) { return moments_of(link, parameters); };
  }
  compile(system, options);
}

int TracedRobot::add_parameter(std::string name, std::optional<double> preset) {
  parameters_.push_back({std::move(name), preset});
  return static_cast<int>(parameters_.size()) - 1;
}

void TracedRobot::leave_open(const System& system, const std::string& name) {
  const size_t dot = std::min(name.rfind('.'), name.size());
  const auto is_owner = [&](const Component& one) { return one.name() == name.substr(0, dot); };
  // A link and a joint may share a name, and then the link is meant.
  auto owner = std::ranges::find_if(system.components(),
                                    [&](const Component& one) { return is_owner(one) && !one.data().is_joint(); });
  const Component component = owner != system.components().end() ? *owner : system[name.substr(0, dot)];
  ComponentData& data = component.data();
  const std::string field = name.substr(std::min(dot + 1, name.size()));
  const auto bind = [this](const std::string& entry, double preset) {
    if (!bindings_.contains(entry)) bindings_[entry] = {1, add_parameter(entry, preset)};
  };
  const Inertia inertia = data.inertia();
  if (link_masses_.contains(component.name())) throw Error("the file already has parameters for " + component.name());
  if (field == "mass") return bind(name, inertia.mass);
  for (int i = 0; i < 3 && field == "centre"; ++i) bind(name + "_" + "xyz"[i], inertia.centre[i]);
  for (int i = 0; i < 6 && field == "inertia"; ++i)
    bind(name + "_" + entry_names[i], tensor_entries(inertia.tensor)[i]);
  if (field == "centre" || field == "inertia") return;

  std::vector<std::string> choices = {"mass", "centre", "inertia"};
  for (const DeclaredParameter& declared : data.parameters) {
    if (declared.role != Role::dimension || data.kind == Kind::flex_beam) continue;
    choices.push_back(declared.name);
    if (declared.name != field) continue;
    if (const std::optional<double> value = declared.fixed) {
      component.limits(field, *value, *value);
      bind(name, *value);
    }
    return;
  }
  throw Error(unknown_name("property of " + component.name(), field, choices));
}

void TracedRobot::compile(const System& description, const GenerateOptions& options) {
  System system = deep_copy(description);
  if (!options.frame_name.empty()) make_first_end_effector(system, options.frame_name);
  if (!options.parameters.empty()) name_the_unnamed(system.data());
  for (const std::string& name : options.parameters) leave_open(system, name);
  const Model model(system);
  model_ = model.data();
  tip_ = model_.part_index(FrameId::end_effector);
  for (Link& link : model_.links) snap_pose(link.placement, options.snap);
  for (Part& part : model_.parts) snap_pose(part.output.offset, options.snap);
  multibody_.emplace(model_);

  for (const Part& part : model_.parts) {
    for (size_t i = 0; i < part.parameters.size(); ++i) {
      const int parameter = part.parameters[i];
      const std::string name = part.name + "." + part.component.data().parameters[i].name;
      if (parameter < 0 || model_.parameters[parameter].role == Role::coupled) continue;
      if (multibody_->input_of_parameter[parameter] < multibody_->size() || bindings_.contains(name)) continue;
      // An open dimension has no value until it is synthesised.
      const bool is_bend = model_.parameters[parameter].role != Role::dimension;
      bindings_[name] = {1, add_parameter(name, is_bend ? std::optional(model_.home[parameter]) : std::nullopt)};
    }
  }
  if (model_.constrained && parameters_.empty() && !tip_can_turn(model)) tip_equations_ = 3;
  Graph graph;
  const Values values = graph.variables(static_cast<int>(parameters_.size()));
  has_mass_.resize(model_.links.size());
  for (const Part& part : model_.parts) {
    const Moments<Expression> moments = mass_of(part, values);
    const Expression trace = moments.second.xx + moments.second.yy + moments.second.zz;
    if (constant_of(moments.mass) != 0.0 || constant_of(trace) != 0.0) has_mass_[part.body().link] = true;
  }
}

Expression TracedRobot::value_of(const std::string& name, double otherwise, const Values& parameters) const {
  const auto found = bindings_.find(name);
  return found == bindings_.end() ? otherwise : robcogen::value_of(found->second, parameters);
}

// As ComponentData::inertia, whose defaults follow the mass and the dimensions.
Moments<Expression> TracedRobot::mass_of(const Part& part, const Values& parameters) const {
  const ComponentData& data = part.component.data();
  if (part.name != data.label()) return {};  // The second copy of a joint.
  if (const auto rule = link_masses_.find(part.name); rule != link_masses_.end() && data.kind == Kind::frame) {
    return rule->second(parameters);
  }
  const bool is_namesake = &model_.parts[model_.part_indices.at(part.name)] != &part;
  const auto entry = [&](const std::string& field, double otherwise) {
    return is_namesake ? otherwise : value_of(part.name + "." + field, otherwise, parameters);
  };
  const auto dimension = [&](int i) -> Expression {
    if (part.parameters[i] < 0) return data.parameters[i].fixed.value_or(0);
    for (const Follower& rule : model_.followers) {
      if (rule.parameter != part.parameters[i]) continue;
      return held_value(rule.leader, parameters) * rule.ratio + rule.offset;
    }
    return held_value(part.parameters[i], parameters);
  };
  const Inertia given = data.inertia();
  const Expression mass = entry("mass", given.mass);
  Vec3<Expression> centre;
  for (int i = 0; i < 3; ++i) centre[i] = entry(std::string("centre_") + "xyz"[i], given.centre[i]);
  std::array<Expression, 6> tensor;
  for (int i = 0; i < 6; ++i)
    tensor[i] = entry(std::string("inertia_") + entry_names[i], tensor_entries(given.tensor)[i]);
  if (data.is_member() && !data.centre) {
    const bool is_offset = data.kind == Kind::offset;
    if (constant_of(centre.x)) {
      centre =
          is_offset ? Vec3<Expression>{dimension(0), dimension(1), dimension(2)} : Vec3<Expression>{dimension(0) / 2};
    }
    if (!is_offset && !data.tensor && constant_of(tensor[0]))
      tensor[1] = tensor[2] = mass * dimension(0) * dimension(0) / 12;
  }
  const Symmetric<Expression> about_centre = {tensor[0], tensor[1], tensor[2], tensor[3], tensor[4], tensor[5]};
  return in_parent<Expression>({{}, centre}, Moments<Expression>{mass, {}, second_moments(about_centre)});
}

Expression TracedRobot::held_value(int parameter, const Values& parameters) const {
  const Part& part = model_.parts[model_.coordinates[parameter].part];
  const auto declared = std::ranges::find(part.parameters, parameter) - part.parameters.begin();
  return value_of(part.name + "." + part.component.data().parameters[declared].name, model_.home[parameter],
                  parameters);
}

TreeDynamics<Expression> TracedRobot::placed(const std::vector<int>& columns, const Values& values,
                                             const Values& parameters) const {
  TreeDynamics<Expression> dynamics(*multibody_);
  for (const int parameter : multibody_->held) {
    dynamics.inputs[multibody_->input_of_parameter[parameter]] = held_value(parameter, parameters);
  }
  if (!parameters_.empty()) {
    std::ranges::fill(dynamics.masses, Moments<Expression>{});
    for (const Part& part : model_.parts) {
      Moments<Expression>& total = dynamics.masses[multibody_->body_of_link[part.body().link]];
      total = total + in_parent(converted<Expression>(part.body().offset), mass_of(part, parameters));
    }
  }
  Values q;
  for (const int parameter : multibody_->columns) q.emplace_back(model_.home[parameter]);
  for (size_t index = 0; index < columns.size(); ++index) q[columns[index]] = values[index];
  dynamics.place(q.data());
  return dynamics;
}

LinkFrame TracedRobot::frame(const std::string& name) const {
  const auto& indices = model_.part_indices;
  if (const auto found = indices.find(name); found != indices.end()) return model_.parts[found->second].output;
  if (name == "world") return {};
  if (const auto found = name.starts_with("fr_") ? indices.find(name.substr(3)) : indices.end();
      found != indices.end()) {
    const Part& part = model_.parts[found->second];
    return part.component.data().is_joint() ? part.input : part.output;
  }
  std::vector<std::string> names = {"world"};
  for (const Part& part : model_.parts) names.push_back(part.name);
  throw Error(unknown_name("frame", name, names));
}

Rigid<Expression> pose_between(Posture<Expression>& posture, const LinkFrame& left, const LinkFrame& right) {
  const Multibody& multibody = posture.multibody;
  int up = multibody.body_of_link[left.link];
  std::vector<int> way_down;
  posture.world[up] = converted<Expression>(left.offset.inverse());
  for (int down = multibody.body_of_link[right.link]; up != down;) {
    if (down > up) {
      way_down.push_back(down);
      down = multibody.bodies[down].parent;
    } else {
      posture.world[multibody.bodies[up].parent] = posture.world[up] * posture.poses[up].inverse();
      up = multibody.bodies[up].parent;
    }
  }
  for (auto body = way_down.rbegin(); body != way_down.rend(); ++body) {
    posture.world[*body] = posture.world[multibody.bodies[*body].parent] * posture.poses[*body];
  }
  return posture.world_from(right);
}

}  // namespace mperl::detail
