#include "formats/robcogen/robot.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "formats/robcogen/poses.hpp"
#include "formats/robcogen/robcogen.hpp"
#include "model/system_data.hpp"
#include "numeric/eigen.hpp"

namespace mperl::detail::robcogen {
namespace {

class SystemBuilder {
 public:
  SystemBuilder(const RobotFile& file, const std::shared_ptr<const Text>& text, std::vector<OpenDimension>* open)
      : file_(file), text_(text), open_(open) {
    for (const Symbol& symbol : file.symbols) {
      if (!symbol.preset && !open) {
        throw text->error(symbol.name.offset,
                          fmt::format("the parameter '{0}' has no value; give it a default, as in {0}[1.0]. Only "
                                      "generated code can leave it to run time",
                                      symbol.name.text));
      }
      values_.push_back(symbol.preset.value_or(std::numeric_limits<double>::quiet_NaN()));
    }
  }

  System build() {
    SystemData& data = system_.data();
    data.name = file_.name;
    data.origin = {text_, 0};
    std::vector<Component> links, joints;
    for (const Link& link : file_.links) {
      if (link.parent >= 0) {
        const Component joint = link.slides ? Component(Prismatic()).axis({0, 0, 1}) : Component(Revolute());
        joints.push_back(added(joint.actuated(), link.joint));
      }
      links.push_back(added(Frame(), link.name));
      set_inertia(links.back().data(), link);
    }
    for (size_t index = 0; index < links.size(); ++index) {
      const Link& link = file_.links[index];
      if (index > 0) {
        const Name mount = {link.joint.text + ".origin", link.joint.offset};
        connect(placed(links[link.parent], link.joint_placement, mount), joints[index - 1]);
        connect(joints[index - 1], links[index]);
      }
      for (const UserFrame& frame : link.frames) placed(links[index], frame.placement, frame.name);
    }
    Component root = links.front();
    if (file_.floating) {
      root = added(Free(), file_.links.front().name);
      connect(root, links.front());
    }
    data.add(Anchor{{root, std::nullopt}, {}, root.data().origin, true});
    add_tip();
    return std::move(system_);
  }

 private:
  Component added(const Component& component, const Name& name) {
    component.named(name.text).data().origin = {text_, name.offset};
    system_.data().add(component);
    return component;
  }

  void connect(const Component& from, const Component& to) {
    system_.data().add(Connection{{from, std::nullopt}, {to, std::nullopt}, to.data().origin});
  }

  /// An Offset from `parent`. To leave dimensions open it takes three, since an Offset turns about z first.
  Component placed(Component parent, const Placement& placement, const Name& name) {
    const auto is_open = [this](const Quantity& quantity) { return open_ && quantity.symbol >= 0; };
    if (std::ranges::none_of(placement.translation, is_open) && std::ranges::none_of(placement.rotation, is_open)) {
      const Rigidd pose = pose_of(placement, values_);
      if (!std::isfinite(norm(pose.position) + norm(pose.rotation.x + pose.rotation.y))) {
        throw text_->error(name.offset, "the numbers of this pose are too large");
      }
      Component offset = added(Offset(to_pose(pose)), name);
      connect(parent, offset);
      return offset;
    }
    for (int axis = 0; axis < 3; ++axis) {
      const Name step = {axis == 2 ? name.text : fmt::format("{}.{}", name.text, axis + 1), name.offset};
      const Component offset = added(Offset(Pose()), step);
      const auto set = [&](int index, const Quantity& quantity) {
        const std::string dimension = offset.data().parameters[index].name;
        const double value = value_of(quantity, values_);
        const double usual = std::isfinite(value) ? value : 0;
        offset.fix(dimension, usual);
        if (!is_open(quantity)) return;
        offset.limits(dimension, usual, usual);
        open_->push_back({step.text + "." + dimension, quantity});
      };
      for (int index = 0; index < 3 && axis == 0; ++index) set(index, placement.translation[index]);
      set(3 + axis, placement.rotation[axis]);
      connect(parent, offset);
      parent = offset;
    }
    return parent;
  }

  void set_inertia(ComponentData& data, const Link& link) const {
    const Moments<double> moments = moments_of(link, values_);
    const Vec3d centre = moments.mass == 0 ? Vec3d{} : moments.first * (1 / moments.mass);
    const Mat3d tensor = (moments.second - upper_outer(moments.first, centre)).complement().full();
    if (moments.mass < 0) throw data.origin.error(fmt::format("the mass of '{}' is negative", link.name.text));
    if (!std::isfinite(moments.mass + norm(centre) + norm(tensor.x) + norm(tensor.y) + norm(tensor.z))) {
      if (open_ && !file_.symbols.empty()) return;
      throw data.origin.error("the numbers of this inertia are too large");
    }
    if (!link.inertia) return;
    data.mass = moments.mass;
    data.centre = centre;
    data.tensor = tensor;
  }

  /// The last link of the longest chain, or the farthest of its frames that is not there to place its inertia.
  void add_tip() {
    std::vector<int> depths(file_.links.size(), -1), path;
    depths[0] = 0;
    for (int start = 1; start < std::ssize(depths); ++start) {
      for (int at = start; depths[at] < 0; at = file_.links[at].parent) path.push_back(at);
      for (; !path.empty(); path.pop_back()) depths[path.back()] = depths[file_.links[path.back()].parent] + 1;
    }
    const Link& link = file_.links[std::ranges::max_element(depths) - depths.begin()];
    const Name* tip = &link.name;
    double farthest = 0;
    for (int index = 0; index < std::ssize(link.frames); ++index) {
      const double distance = norm(pose_of(link.frames[index].placement, values_).position);
      if (distance <= farthest || (link.inertia && link.inertia->frame == index)) continue;
      farthest = distance;
      tip = &link.frames[index].name;
    }
    const auto is_tip = [tip](const Component& one) {
      return one.data().origin.offset == tip->offset && one.data().name == tip->text;
    };
    const Component& effector = *std::ranges::find_if(system_.components(), is_tip);
    const std::string note = fmt::format("the tip is {}, the end of the longest chain", tip->text);
    system_.data().add(EndEffector{effector, effector.data().origin, true, note});
  }

  const RobotFile& file_;
  const std::shared_ptr<const Text>& text_;
  std::vector<OpenDimension>* open_;
  std::vector<double> values_;  // NaN for a parameter with no default.
  System system_;
};

}  // namespace

System to_system(const RobotFile& file, const std::shared_ptr<const Text>& text, std::vector<OpenDimension>* open) {
  return SystemBuilder(file, text, open).build();
}

}  // namespace mperl::detail::robcogen

mperl::System mperl::detail::read_kindsl(const SharedText& text, Imports& /*imports*/) {
  return to_system(robcogen::parse_kindsl(*text), text);
}
