// A body whose hinges are all parallel can lie anywhere along them. Such bodies go on layers, so that they pass.
#include <algorithm>
#include <deque>

#include "scad/layout/layout.hpp"

namespace mperl::detail::scad {
namespace {

double distance_to_segment(const Vec3d& point, const Vec3d& from, const Vec3d& to) {
  const Vec3d along = to - from;
  const double fraction = std::clamp(dot(point - from, along) / std::max(dot(along, along), rounding_error), 0.0, 1.0);
  return norm(from + along * fraction - point);
}

}  // namespace

bool Layout::is_cross(int body) const {
  const std::vector<int>& own = mechanism.bodies[body].joints;
  if (body == 0 || own.size() != 2) return false;
  const Joint &a = mechanism.joints[own[0]], &b = mechanism.joints[own[1]];
  const bool is_tip = std::ranges::any_of(mechanism.data.end_effectors, [&](FrameId frame) {
    return mechanism.body_of_link[mechanism.data.frame(frame).link] == body;
  });
  return a.type == Joint::Type::hinge && b.type == Joint::Type::hinge && norm(a.start - b.start) < 0.01 &&
         std::abs(dot(a.axis, b.axis)) < square_cosine && !is_tip && mechanism.bodies[body].wheels < 0 &&
         !(a.other(body) < body && is_cross(a.other(body))) && !(b.other(body) < body && is_cross(b.other(body)));
}

bool Layout::is_flat(int body) const {
  const Mechanism::Body& own = mechanism.bodies[body];
  if (own.joints.empty() || own.wheels >= 0) return false;
  const Joint& first = mechanism.joints[own.joints[0]];
  if (body == 0 && own.joints.size() == 1 && !are_parallel(first.axis, {0, 0, 1})) return false;
  return std::ranges::all_of(own.joints, [&](int index) {
    const Joint& joint = mechanism.joints[index];
    return joint.type == Joint::Type::hinge && are_parallel(joint.axis, first.axis) && !is_cross(joint.other(body)) &&
           std::abs(dot(mechanism.rest_of(body, index) - joint.start, joint.axis)) <= 20;
  });
}

bool Layout::cross_paths(int a, int b) const {
  const Vec3d axis = mechanism.joints[mechanism.bodies[a].joints[0]].axis;
  const double room = bearing.outside + 14;
  for (const std::vector<Rigidd>& move : mechanism.moves) {
    const auto end = [&](int body, int joint, bool far) {
      return across(move[body] * (far ? mechanism.rest_of(body, joint) : mechanism.joints[joint].start), axis);
    };
    for (const int i : mechanism.bodies[a].joints) {
      for (const int j : mechanism.bodies[b].joints) {
        const Vec3d from = end(a, i, false), to = end(a, i, true);
        const int steps = std::min(500, 1 + static_cast<int>(norm(to - from) / 10));
        for (int step = 0; step <= steps; ++step) {
          const Vec3d point = from + (to - from) * (static_cast<double>(step) / steps);
          if (distance_to_segment(point, end(b, j, false), end(b, j, true)) < room) return true;
        }
      }
    }
  }
  return false;
}

void Layout::stack_from(int seed) {
  const Joint& first = mechanism.joints[mechanism.bodies[seed].joints[0]];
  const double lean =
      dot(first.axis, mechanism.rest_of(first.other(seed), mechanism.bodies[seed].joints[0]) - first.start);
  const Vec3d up =
      (seed == 0 && std::abs(lean) > 20 ? lean : first.axis.z) < -default_tolerance ? -first.axis : first.axis;
  std::map<int, int> layer = {{seed, 0}};
  const auto is_leaf = [this](int body) {
    const std::vector<int>& own = mechanism.bodies[body].joints;
    return std::ranges::all_of(own, [&](int joint) {
      return &mechanism.component(mechanism.joints[joint].part) == &mechanism.component(mechanism.joints[own[0]].part);
    });
  };
  const auto is_free = [&](int body, int level) {
    return (seed != 0 || level > 0) && std::ranges::none_of(layer, [&](const auto& placed) {
             return placed.second == level && cross_paths(body, placed.first);
           });
  };

  // A motor's shaft reaches only the next layer, so driven hinges choose first. A tool hangs under its neighbours.
  std::deque<std::pair<int, int>> waiting;
  std::vector<std::pair<int, int>> leaves;
  const auto spread = [&](int body) {
    for (const int joint : mechanism.bodies[body].joints) {
      if (mechanism.joints[joint].driven) waiting.emplace_front(body, joint);
      if (!mechanism.joints[joint].driven) waiting.emplace_back(body, joint);
    }
  };
  for (spread(seed); !waiting.empty();) {
    const auto [parent, joint] = waiting.front();
    waiting.pop_front();
    const int body = mechanism.joints[joint].other(parent);
    if (layer.contains(body) || !is_flat(body)) continue;
    if (is_leaf(body)) {
      leaves.emplace_back(body, parent);
      // Its pin may lead on to other bodies.
      for (const int other : mechanism.bodies[body].joints) {
        if (other != joint && std::ranges::count(leaves, body, &std::pair<int, int>::first) == 1)
          waiting.emplace_back(body, other);
      }
      continue;
    }
    const int from = layer.contains(parent)
                         ? layer[parent]
                         : layer[std::ranges::find(leaves, parent, &std::pair<int, int>::first)->second];
    const int way = choose(2, {parent, body}) == 1 && (seed != 0 || from > 1) ? -1 : 1;
    int level = from + way;
    while (!mechanism.joints[joint].driven && !is_free(body, level))
      level = way < 0 && seed == 0 && level <= 1 ? from + 1 + static_cast<int>(layer.size()) : level + way;
    layer[body] = level;
    spread(body);
  }
  for (const auto& [body, parent] : leaves) {
    if (layer.contains(body)) continue;
    int lowest = 1000, highest = -1000;
    for (const int joint : mechanism.bodies[body].joints) {
      if (const auto found = layer.find(mechanism.joints[joint].other(body)); found != layer.end()) {
        lowest = std::min(lowest, found->second);
        highest = std::max(highest, found->second);
      }
    }
    const bool under = choose(2, {parent, body}) == 0 && (seed != 0 || lowest > 1);
    layer[body] = under ? lowest - 1 : highest + 1;
  }
  for (const auto& [body, level] : layer) layers_[body] = first.start + up * (level * (thickness + gap));
}

void Layout::find_layers() {
  for (int body = 0; body < std::ssize(mechanism.bodies); ++body) {
    if (!layers_[body] && is_flat(body)) stack_from(body);
  }
}

}  // namespace mperl::detail::scad
