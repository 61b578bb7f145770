#include "model/tree.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "model/formula.hpp"
#include "model/gearing.hpp"
#include "model/spanning_tree.hpp"
#include "numeric/rotation.hpp"
#include "support/constants.hpp"

namespace mperl::detail {
namespace {

// The links of the loop through a and b. It also marks their parameters.
std::vector<int> trace_loop(Tree& tree, int a, int b) {
  std::vector<int> links;
  while (a != b) {
    int& later = a > b ? a : b;
    links.push_back(later);
    tree.for_each_parameter(tree.links[later], [&](int parameter) { tree.coordinates[parameter].in_loop = true; });
    later = tree.links[later].parent;
  }
  return links;
}

// Joints that keep a plane at zero keep it everywhere, so one look at the unmoved links decides.
void find_plane(const Tree& tree, const std::vector<Rigidd>& at_zero, const std::vector<int>& loop, Closure& closure) {
  const auto hinge = std::ranges::find_if(loop, [&](int link) { return tree.links[link].motion == Motion::revolute; });
  if (hinge == loop.end()) return;
  const Vec3d normal = at_zero[*hinge].rotation.z;
  for (const int link : loop) {
    const Vec3d& axis = at_zero[link].rotation.z;
    const Motion motion = tree.links[link].motion;
    const double lean = motion == Motion::revolute ? norm(cross(axis, normal)) : std::abs(dot(axis, normal));
    if (motion == Motion::ball || lean > rounding_error) return;
  }
  const Rigidd a = at_zero[closure.a.link] * closure.a.offset, b = at_zero[closure.b.link] * closure.b.offset;
  closure.planar = std::abs(dot(a.position - b.position, normal)) < rounding_error &&
                   norm(transposed_times(a.rotation, normal) - transposed_times(b.rotation, normal)) < rounding_error;
  if (closure.planar) closure.plane = basis_about(transposed_times(at_zero[closure.base].rotation, normal));
}

void classify_loops(Tree& tree) {
  std::vector<Rigidd> at_zero(tree.links.size());
  for (size_t i = 1; i < at_zero.size(); ++i) at_zero[i] = at_zero[tree.links[i].parent] * tree.links[i].placement;
  for (Closure& closure : tree.closures) {
    closure.base = tree.common_ancestor(closure.a.link, closure.b.link);
    find_plane(tree, at_zero, trace_loop(tree, closure.a.link, closure.b.link), closure);
  }
  for (const Span& span : tree.spans) {
    trace_loop(tree, span.link_a, span.link_b);
    if (span.parameter >= 0) tree.coordinates[span.parameter].in_loop = true;
  }
  tree.constrained = tree.has_loops = !tree.closures.empty() || !tree.spans.empty();
  for (const FormulaUse& use : tree.formulas) {
    if (use.formula->constraint_count() == 0) continue;
    tree.constrained = true;
    tree.has_loops = tree.has_loops || use.formula->constraint_count() > use.formula->output_constraints;
    for (const Follower& input : use.inputs) {
      if (input.leader >= 0) tree.coordinates[input.leader].in_loop = true;
    }
  }
}

// The longest reach from an anchor. Where the robot stands does not count, nor does a limit that only means "far".
double typical_size(const Tree& tree) {
  const auto travel = [&](int parameter, double ratio, double offset) {
    if (parameter < 0) return std::abs(offset);
    const Coordinate& range = tree.coordinates[parameter];
    const double far = std::max(std::abs(range.low * ratio + offset), std::abs(range.high * ratio + offset));
    return far < 1000 ? far : 0;
  };
  std::vector<double> reach(tree.links.size());
  double size = 0;
  for (size_t i = 1; i < reach.size(); ++i) {
    const Link& link = tree.links[i];
    reach[i] = link.parent == 0 ? 0 : reach[link.parent] + norm(link.placement.position);
    if (link.motion == Motion::prismatic) reach[i] += travel(link.parameter, link.ratio, link.offset);
    size = std::max(size, reach[i]);
  }
  const auto include = [&](int link, const Vec3d& point) {
    if (link != 0) size = std::max(size, reach[link] + norm(point));
  };
  for (const Part& part : tree.parts) include(part.output.link, part.output.offset.position);
  for (const Span& span : tree.spans) {
    include(span.link_b, span.point_b);
    size = std::max(size, travel(span.parameter, span.ratio, span.offset));
  }
  return size > default_tolerance ? size : 1;
}

void describe_coordinates(Tree& tree) {
  const double length_unit = std::exp2(std::round(std::log2(tree.size)));
  for (size_t i = 0; i < tree.coordinates.size(); ++i) {
    Coordinate& coordinate = tree.coordinates[i];
    coordinate.unit = tree.parameters[i].unit == Unit::metre ? length_unit : 1;
    coordinate.periodic = tree.parameters[i].unit != Unit::metre && coordinate.ball < 0;
  }
  for (size_t i = 1; i < tree.links.size(); ++i) {
    const Link& link = tree.links[i];
    if (link.parameter < 0 || link.motion == Motion::ball) continue;
    if (link.motion != Motion::revolute || link.ratio != std::round(link.ratio)) {
      tree.coordinates[link.parameter].periodic = false;
    }
  }
  for (const Span& span : tree.spans) {
    if (span.parameter >= 0) tree.coordinates[span.parameter].periodic = false;
  }
  for (const FormulaUse& use : tree.formulas) {
    for (int i = 0; i < std::ssize(use.inputs); ++i) {
      const Follower& input = use.inputs[i];
      if (input.leader >= 0 && !use.formula->repeats(i, input.ratio * whole_turn)) {
        tree.coordinates[input.leader].periodic = false;
      }
    }
  }
}

}  // namespace

Tree compile_tree(const System& system) {
  Tree tree;
  const PartsOfComponents parts = declare_parts(system, tree);
  grow_spanning_tree(tree, build_linkage(tree, parts));
  for (const std::vector<int>& copies : parts) {
    const Part& part = tree.parts[copies[0]];
    const ComponentData& data = part.component.data();
    if (data.mass == 0 && !data.tensor) continue;
    Inertia& total = tree.links[part.body().link].inertia;
    total = total + part.body().offset * data.inertia();
  }
  classify_loops(tree);
  tree.size = typical_size(tree);
  describe_coordinates(tree);
  scale_geared_coordinates(tree);
  return tree;
}

void require_fixed_dimensions(const ModelData& model) {
  if (!model.has_open_dimensions) return;
  std::vector<std::string> names;
  Origin origin;
  for (size_t i = 0; i < model.parameters.size(); ++i) {
    if (model.parameters[i].role != Role::dimension) continue;
    if (names.empty()) origin = model.parts[model.coordinates[i].part].component.data().origin;
    names.push_back(model.parameters[i].name);
  }
  throw origin.error(fmt::format(
      "the robot has open dimensions ({}); give them values, or let 'mperl synthesize' choose them", listed(names)));
}

int Tree::part_index(FrameId frame) const {
  const int index = static_cast<int>(frame == FrameId::end_effector ? end_effectors[0] : frame);
  if (index < 0 || index >= std::ssize(parts)) throw Error(fmt::format("this model has no frame number {}", index));
  return index;
}

int Tree::parameter_index(std::string_view name) const {
  if (const auto found = parameter_indices.find(std::string(name)); found != parameter_indices.end()) {
    return found->second;
  }
  std::vector<std::string> names;
  names.reserve(parameters.size());
  for (const Parameter& parameter : parameters) names.push_back(parameter.name);
  throw Error(unknown_name("parameter", name, names));
}

int Tree::common_ancestor(int a, int b) const {
  while (a != b) {
    int& later = a > b ? a : b;
    later = links[later].parent;
  }
  return a;
}

}  // namespace mperl::detail
