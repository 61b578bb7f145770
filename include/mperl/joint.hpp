#pragma once

#include <functional>
#include <mperl/component.hpp>
#include <mperl/expression.hpp>
#include <span>

namespace mperl {

/// The pose of a user-defined joint's output in its input frame: translate, then Rz(yaw)·Ry(pitch)·Rx(roll).
struct JointMotion {
  Expression x{}, y{}, z{}, roll{}, pitch{}, yaw{};
  /// Expressions that must be zero. Each ties the parameters together, and takes away a freedom.
  std::vector<Expression> constraints{};
};

/// A user-defined joint. `motion` is called once, with the parameters in their order:
///
///     Joint("Wheel", {{.name = "t"}}, [](auto p) { return JointMotion{.x = 0.05 * p[0], .pitch = p[0]}; })
///
/// A parameter that is named as an entry of the pose, and that no expression reads, is that entry: it bounds the
/// motion.
struct Joint : Component {
  Joint(std::string name, const std::vector<Parameter>& parameters,
        const std::function<JointMotion(std::span<const Expression>)>& motion);
};

}  // namespace mperl
