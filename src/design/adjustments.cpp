#include "design/adjustments.hpp"

#include <fmt/format.h>

#include "model/tree.hpp"
#include "numeric/rotation.hpp"

namespace mperl::detail {
namespace {

constexpr std::array axis_words{"x", "y", "z", "roll", "pitch", "yaw"};

/// A shift along an axis, or from 3 on a turn about it.
Rigidd nudge(int axis, double amount) {
  Vec3d vector;
  vector[axis % 3] = amount;
  return axis < 3 ? Rigidd{{}, vector} : Rigidd{rotation_of(vector), {}};
}

class AdjustmentLister {
 public:
  explicit AdjustmentLister(const ModelData& model)
      : system_(model.system.data()), names_(system_.components().size()) {
    for (auto part = model.parts.rbegin(); part != model.parts.rend(); ++part) {
      if (const int index = system_.index_of(part->component); index >= 0) names_[index] = part->name;
    }
  }

  std::vector<Adjustment> list() {
    const int count = static_cast<int>(names_.size());
    for (int index = 0; index < count; ++index) add_dimensions(index, Kind::beam);
    for (int index = 0; index < count; ++index) add_dimensions(index, Kind::flex_beam);
    for (int index = 0; index < count; ++index) add_zero(index);
    for (size_t index = 0; index < system_.anchors.size(); ++index) add_anchor(index);
    for (int index = 0; index < count; ++index) add_dimensions(index, Kind::offset);
    for (size_t index = 0; index < system_.connections().size(); ++index) add_attachments(index);
    return std::move(found_);
  }

 private:
  [[nodiscard]] const std::string& name_of(const Port& port) const { return names_[system_.index_of(port.component)]; }

  void add_dimensions(int index, Kind kind) {
    const ComponentData& component = system_.components()[index].data();
    for (size_t i = 0; component.kind == kind && i < component.parameters.size(); ++i) {
      const DeclaredParameter& parameter = component.parameters[i];
      if (!parameter.fixed) continue;
      found_.push_back({names_[index] + "." + parameter.name, parameter.unit, [=](SystemData& system, double change) {
                          *system.components()[index].data().parameters[i].fixed += change;
                        }});
    }
  }

  void add_zero(int index) {
    const Component& joint = system_.components()[index];
    const bool turns = joint.data().kind == Kind::revolute;
    if ((!turns && joint.data().kind != Kind::prismatic) || joint.data().parameters[0].role != Role::actuated) return;
    const auto motion = [turns, axis = normalized(joint.data().axis)](double change) {
      return turns ? Rigidd{rotation_of(axis * change), {}} : Rigidd{{}, axis * change};
    };
    Adjustment zero{names_[index] + ".zero", turns ? Unit::radian : Unit::metre, {}};
    for (size_t i = 0; i < system_.anchors.size(); ++i) {
      if (system_.anchors[i].port != Port{joint}) continue;
      zero.apply = [=](SystemData& system, double change) {
        system.anchors[i].pose = system.anchors[i].pose * motion(change);
      };
    }
    for (size_t i = 0; i < system_.connections().size(); ++i) {
      if (system_.connections()[i].to != Port{joint}) continue;
      zero.apply = [=](SystemData& system, double change) {
        const Connection& connection = system.connections()[i];
        system.move_ports(i, connection.from.at.value_or(Rigidd{}) * motion(change), connection.to.at);
      };
    }
    if (zero.apply) found_.push_back(std::move(zero));
  }

  void add_anchor(size_t index) {
    for (int axis = 0; axis < 6; ++axis) {
      found_.push_back({fmt::format("anchor of {}: {}", name_of(system_.anchors[index].port), axis_words[axis]),
                        axis < 3 ? Unit::metre : Unit::radian, [=](SystemData& system, double change) {
                          Rigidd& pose = system.anchors[index].pose;
                          const Rigidd step = nudge(axis, change);
                          pose = {step.rotation * pose.rotation, pose.position + step.position};
                        }});
    }
  }

  void add_attachments(size_t index) {
    const Connection& connection = system_.connections()[index];
    for (const bool at_start : {true, false}) {
      const Port &port = at_start ? connection.from : connection.to,
                 &other = at_start ? connection.to : connection.from;
      for (int axis = 0; port.at && axis < 3; ++axis) {
        found_.push_back({fmt::format("{} on {}: {}", name_of(other), name_of(port), axis_words[axis]), Unit::metre,
                          [=](SystemData& system, double change) {
                            Connection moved = system.connections()[index];
                            (at_start ? moved.from : moved.to).at->position[axis] += change;
                            system.move_ports(index, moved.from.at, moved.to.at);
                          }});
      }
    }
  }

  const SystemData& system_;
  std::vector<std::string> names_;
  std::vector<Adjustment> found_;
};

}  // namespace

std::vector<Adjustment> adjustments_of(const Model& model) { return AdjustmentLister(model.data()).list(); }

}  // namespace mperl::detail
