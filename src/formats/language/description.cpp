#include "formats/language/description.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "formats/common/skeleton.hpp"
#include "model/formula.hpp"
#include "model/parts.hpp"
#include "numeric/eigen.hpp"
#include "numeric/rotation.hpp"
#include "support/mesh_address.hpp"

namespace mperl::detail {
namespace {

Description triple(const Vec3d& v) { return {v.x + 0.0, v.y + 0.0, v.z + 0.0}; }

Description range_of(double low, double high) {
  const auto bound = [](double value) { return std::isfinite(value) ? Description(value) : Description(); };
  return {{"in", {bound(low), bound(high)}}};
}

Description call_of(std::string_view type, const std::vector<Description>& arguments = {}) {
  return {{"type", type}, {"arguments", arguments}, {"options", Description::object()}};
}

Description with_pose(Description call, const Rigidd& pose) {
  if (!(pose.position == Vec3d{})) call["arguments"].push_back(triple(pose.position));
  const Vec3d angles = angles_of(pose.rotation);
  for (int axis = 0; axis < 3; ++axis) {
    if (angles[axis] != 0) call["options"][std::array{"roll", "pitch", "yaw"}[axis]] = angles[axis];
  }
  return call;
}

Description shape_call(const Shape& shape, const std::filesystem::path& file) {
  Description call = call_of(std::array{"Box", "Sphere", "Cylinder", "Capsule", "Mesh"}[static_cast<int>(shape.kind)]);
  Description& options = call["options"];
  const Vec3d size = from_eigen(shape.size);
  if (shape.kind == Shape::Kind::box) {
    call["arguments"].push_back(triple(size));
  } else if (shape.kind == Shape::Kind::mesh) {
    call["arguments"].push_back(path_from(file, shape.mesh));
    if (!(size == Vec3d{1, 1, 1})) options["scale"] = triple(size);
  } else {
    options["radius"] = size.x;
    if (shape.kind != Shape::Kind::sphere) options["length"] = size.y;
  }
  if (!shape.collides) options["visual"] = true;
  if (!shape.visible) options["collision"] = true;
  if (shape.colour) options["colour"] = *shape.colour;
  return with_pose(std::move(call), from_pose(shape.pose));
}

Description wire_call(const Wire& wire, const Description& parameter) {
  const Wiring& wiring = wire.wiring;
  Description bus = call_of(std::array{"Uart", "Spi", "Virtual"}[static_cast<int>(wiring.bus.kind)]);
  if (wiring.bus.kind != BusPort::Kind::simulated) {
    bus["arguments"].push_back(wiring.bus.device);
    if (wiring.bus.rate > 0) bus["options"][wiring.bus.kind == BusPort::Kind::uart ? "baud" : "rate"] = wiring.bus.rate;
    if (wiring.bus.rs485) bus["options"]["rs485"] = true;
  }
  Description call =
      call_of(std::array{"Stepper", "Servo", "Wheel", "Encoder", "LoadCell", "Analog"}[static_cast<int>(wiring.kind)],
              {parameter, bus});
  Description& options = call["options"];
  options["node"] = wiring.node;
  for (const auto& [key, value] : {std::pair("steps", wiring.steps),
                                   {"scale", wiring.scale},
                                   {"zero", wiring.zero},
                                   {"end_stop", wiring.end_stop}}) {
    if (value) options[key] = *value;
  }
  for (const auto& [key, value] :
       {std::pair("lead", wiring.lead), {"rigidity", wiring.rigidity}, {"top_speed", wiring.top_speed}}) {
    if (value != 0) options[key] = value;
  }
  if (wiring.gear != 1) options["gear"] = wiring.gear;
  if (wiring.reversed) options["reversed"] = true;
  if (wiring.normally_closed) options["normally_closed"] = true;
  if (const std::optional<Wheel>& mount = wiring.mount) {
    options.update({{"at", triple({mount->x, mount->y, 0})},
                    {"heading", mount->heading},
                    {"radius", mount->radius},
                    {"rollers", mount->roller}});
  }
  return call;
}

void describe_parameters(const ComponentData& data, Description& options) {
  const bool has_axis = data.kind == Kind::revolute || data.kind == Kind::prismatic || data.kind == Kind::helical ||
                        data.kind == Kind::cylindrical;
  const ComponentData usual = make_component(data.kind, "").data();
  for (size_t index = 0; index < data.parameters.size(); ++index) {
    const DeclaredParameter& parameter = data.parameters[index];
    const bool is_new = data.kind == Kind::joint || parameter.name != usual.parameters[index].name;
    if (parameter.fixed) {
      if (data.kind != Kind::joint && (data.kind != Kind::offset || *parameter.fixed != 0))
        options[parameter.name] = *parameter.fixed;
    } else if (parameter.low > -unbounded || parameter.high < unbounded) {
      options[parameter.name] = range_of(parameter.low, parameter.high);
      if (data.kind == Kind::joint && parameter.unit != Unit::none)
        options[parameter.name]["unit"] = parameter.unit == Unit::metre ? "m" : "rad";
    } else if (is_new) {
      options[parameter.name] = true;
    }
  }
  if (has_axis) {
    const std::string& word = data.parameters[0].name;
    const Vec3d implied = Mat3d{}[word == "roll" || word == "x" || word == "length" ? 0
                                  : word == "pitch" || word == "y"                  ? 1
                                                                                    : 2];
    if (!(data.axis == implied)) options["axis"] = triple(data.axis);
  }
  if (!data.is_joint()) return;
  for (const auto& [role, word] : {std::pair(Role::actuated, "actuated"), {Role::sensed, "sensed"}}) {
    Description chosen = Description::array();
    for (const DeclaredParameter& parameter : data.parameters) {
      if (parameter.role == role && !parameter.fixed) chosen.push_back(parameter.name);
    }
    if (!chosen.empty()) options[word] = chosen.size() == data.parameters.size() ? Description(true) : chosen;
  }
  for (const auto& [rating, word] : {std::pair(&Parameter::speed, "speed"),
                                     {&Parameter::acceleration, "acceleration"},
                                     {&Parameter::effort, "effort"}}) {
    std::vector<Description> limits;
    for (const Parameter& parameter : data.parameters)
      limits.push_back(parameter.*rating < unbounded ? Description(parameter.*rating) : Description());
    const bool are_equal = std::ranges::count(limits, limits[0]) == std::ssize(limits);
    if (!are_equal || !limits[0].is_null()) options[word] = are_equal ? limits[0] : Description(limits);
  }
}

class Describer {
 public:
  Describer(const System& system, const std::filesystem::path& file)
      : model_(system), tree_(model_.data()), system_(tree_.system.data()), file_(file) {
    for (const char* reserved : {"pi", "in", "inf"}) ids_taken_.take(reserved);
  }

  Description run() {
    Description all = {{"format", "mperl"}, {"version", description_version}, {"name", system_.name}};
    for (const Component& component : system_.components()) {
      ids_.push_back(ids_taken_.take_identifier(component.name()));
      all["components"].push_back(component_statement(component.data(), ids_.back(), file_));
    }
    all["connections"] = Description::array();
    for (const Connection& connection : system_.connections()) {
      all["connections"].push_back({{"from", port(connection.from)}, {"to", port(connection.to)}});
    }
    Description& statements = all["statements"];
    for (const Coupling& coupling : system_.couplings) {
      statements.push_back(call_of("Couple", {parameter(coupling.follower, coupling.follower_parameter),
                                              parameter(coupling.leader, coupling.leader_parameter)}));
      statements.back()["options"] = {{"ratio", coupling.ratio}, {"offset", coupling.offset}};
    }
    for (const Anchor& anchor : standing_anchors(system_))
      statements.push_back(with_pose(call_of("Anchor", {port(anchor.port)}), anchor.pose));
    for (const FrameId effector : tree_.end_effectors) {
      statements.push_back(call_of("EndEffector", {reference(tree_.parts[tree_.part_index(effector)].component)}));
    }
    if (system_.home) statements.push_back(home(*system_.home));
    if (!(system_.gravity == SystemData().gravity)) statements.push_back(call_of("Gravity", {triple(system_.gravity)}));
    add_surroundings(statements);
    add_printing(statements);
    return all;
  }

 private:
  [[nodiscard]] Description reference(const Component& component) const {
    return {{"component", ids_[system_.index_of(component)]}};
  }

  [[nodiscard]] Description port(const Port& end) const {
    Description found = reference(end.component);
    if (end.at) found["at"] = with_pose(call_of("at"), *end.at);
    return found;
  }

  [[nodiscard]] Description parameter(const Component& component, int index) const {
    Description found = reference(component);
    if (component.data().parameters.size() > 1) found["parameter"] = component.data().parameters[index].name;
    return found;
  }

  [[nodiscard]] Description home(const Home& given) const {
    Description call = call_of("Home");
    const Axes axes = given.target ? given.target->axes : Axes::pose;
    const bool is_for_tip =
        !given.frame || *given.frame == tree_.parts[tree_.part_index(FrameId::end_effector)].component;
    const bool is_sayable = (axes == Axes::pose || axes == Axes::position || axes == Axes::orientation) && is_for_tip;
    if (given.target && !is_sayable) {
      for (size_t index = 0; index < tree_.parameters.size(); ++index) {
        if (tree_.parameters[index].role != Role::coupled)
          call["options"][tree_.parameters[index].name] = tree_.home[index];
      }
      return call;
    }
    if (given.target) {
      const Rigidd pose = from_pose(given.target->pose);
      if (axes != Axes::orientation) call["arguments"].push_back(triple(pose.position));
      if (axes != Axes::position) call = with_pose(std::move(call), {pose.rotation, {}});
      if (axes != Axes::position && call["options"].empty()) call["options"]["yaw"] = 0;
    }
    for (const HomeValue& value : given.values) call["options"][value.name] = value.value;
    return call;
  }

  void add_surroundings(Description& statements) const {
    for (const Obstacle& obstacle : system_.obstacles) {
      statements.push_back(call_of("Obstacle", {shape_call(obstacle.shape, file_)}));
      statements.back()["options"]["name"] = obstacle.name;
    }
    for (const AllowedContact& contact : system_.allowed_contacts) {
      statements.push_back(call_of(
          "AllowContact",
          {reference(contact.component), contact.other ? reference(*contact.other) : Description(contact.obstacle)}));
    }
    for (const Component& component : system_.components()) {
      if (is_whole_body(component.data()) && std::ranges::any_of(component.data().shapes, &Shape::collides))
        statements.push_back(call_of("WholeBody", {reference(component)}));
    }
    for (const Wire& wire : system_.wires)
      statements.push_back(wire_call(wire, parameter(wire.component, wire.parameter)));
  }

  void add_printing(Description& statements) const {
    if (const PrintSettings& print = system_.printing; print != PrintSettings()) {
      statements.push_back(call_of("Print"));
      statements.back()["options"] = {{"bed", print.bed},           {"clearance", print.clearance},
                                      {"material", print.material}, {"motor", print.motor},
                                      {"bearing", print.bearing},   {"solid", !print.lightened}};
    }
    for (const Component& component : system_.components()) {
      const CustomPart& custom = component.data().custom;
      if (custom == CustomPart()) continue;
      statements.push_back(call_of("Part", {reference(component)}));
      Description& options = statements.back()["options"];
      if (!custom.file.empty()) options["file"] = path_from(file_, custom.file);
      if (!custom.module_name.empty()) options["module"] = custom.module_name;
      if (!custom.motor.empty()) options["motor"] = custom.motor;
    }
  }

  const Model model_;
  const ModelData& tree_;
  const SystemData& system_;
  const std::filesystem::path& file_;
  UniqueNames ids_taken_;
  std::vector<std::string> ids_;
};

}  // namespace

Description component_statement(const ComponentData& data, const std::string& id, const std::filesystem::path& file) {
  Description options = Description::object();
  describe_parameters(data, options);
  if (data.formula) {
    const std::vector<std::string> texts = formula_texts(data);
    for (size_t index = 0; index < texts.size() - data.formula->output_constraints; ++index) {
      const Description formula = {{"formula", texts[index]}};
      if (index >= JointFormula::pose_outputs) {
        options["constraint"].push_back(formula);
      } else if (data.formula->constants[index] != 0.0) {
        // A parameter may be named as an entry of the pose is, so the entries have keys of their own.
        options[std::string("=") + std::array{"x", "y", "z", "roll", "pitch", "yaw"}[index]] = formula;
      }
    }
  }
  if (data.kind == Kind::helical) options["lead"] = data.lead;
  if (data.cone < unbounded) options["cone"] = data.cone;
  if (data.least_tension > 0 || data.most_tension < unbounded)
    options["tension"] = range_of(data.least_tension, data.most_tension);
  if (data.pulley > 0) options["pulley"] = data.pulley;
  if (data.zero != 0) options["zero"] = data.zero;
  if (data.mass != 0) options["mass"] = data.mass;
  if (data.centre) options["centre"] = triple(*data.centre);
  if (const std::optional<Mat3d>& m = data.tensor)
    options["inertia"] = {m->x.x, m->y.y, m->z.z, m->y.x + 0.0, m->z.x + 0.0, m->z.y + 0.0};
  for (const Shape& shape : data.shapes) options["shape"].push_back(shape_call(shape, file));
  if (data.label() != id) options["name"] = data.label();
  return {{"id", id}, {"type", kind_name(data.kind)}, {"options", options}};
}

std::vector<std::string> formula_texts(const ComponentData& joint) {
  constexpr size_t longest = 100'000;
  const auto unit_of = [](const DeclaredParameter& one) {
    const bool is_written = !one.fixed && one.unit != Unit::none && (one.low > -unbounded || one.high < unbounded);
    return !is_written ? "" : one.unit == Unit::metre ? "m" : "rad";
  };
  std::vector<std::string> nodes;
  for (const Node& node : joint.formula->values.nodes()) {
    const std::string a = operand_count(node.op) > 0 ? nodes[node.a] : "",
                      b = operand_count(node.op) > 1 ? nodes[node.b] : "";
    const auto infix = [&](char sign) { return fmt::format("({} {} {})", a, sign, b); };
    switch (node.op) {
      case Op::constant: nodes.push_back(fmt::format("({})", node.constant)); break;
      case Op::variable: {
        // The graph knows no units, so a parameter that has one is divided by it.
        const DeclaredParameter& parameter = joint.parameters[node.a];
        const std::string_view unit = unit_of(parameter);
        nodes.push_back(parameter.fixed ? fmt::format("({})", *parameter.fixed)
                        : unit.empty()  ? parameter.name
                                        : fmt::format("({} / (1 {}))", parameter.name, unit));
        break;
      }
      case Op::negate: nodes.push_back("(-" + a + ")"); break;
      case Op::square: nodes.push_back("(" + a + "^2)"); break;
      case Op::add: nodes.push_back(infix('+')); break;
      case Op::subtract: nodes.push_back(infix('-')); break;
      case Op::multiply: nodes.push_back(infix('*')); break;
      case Op::divide: nodes.push_back(infix('/')); break;
      default: nodes.push_back(fmt::format("{}({}{}{})", op_name(node.op), a, b.empty() ? "" : ", ", b));
    }
    if (nodes.back().size() > longest)
      throw Error(fmt::format("the formula of {} is too long to write out", joint.label()));
  }
  const bool has_units = std::ranges::any_of(joint.parameters, [&](const auto& one) { return *unit_of(one) != '\0'; });
  std::vector<std::string> texts;
  for (const int output : joint.formula->values.outputs()) {
    const bool needs_unit = has_units && texts.size() < JointFormula::pose_outputs;
    texts.push_back(nodes[output] + (!needs_unit ? "" : texts.size() < 3 ? " * 1 m" : " * 1 rad"));
  }
  return texts;
}

Description describe(const System& system, const std::filesystem::path& file) { return Describer(system, file).run(); }

}  // namespace mperl::detail
