#pragma once

#include <array>
#include <functional>
#include <mperl/kinematics.hpp>

#include "model/tree.hpp"
#include "numeric/eigen.hpp"
#include "numeric/rotation.hpp"
#include "tests/common/massive_robots.hpp"

namespace mperl::test {

// Mechanics from poses alone, by finite differences. It shares nothing with the recursions but the list of masses.

struct MovingMass {
  FrameId frame;
  detail::Inertia inertia;  ///< in the world
  detail::Vec3d velocity, spin;
};

/// Puts a state where the robot is at a time.
using Path = std::function<void(double time, State& state)>;

inline std::vector<MovingMass> masses_at(const Model& model, const Path& path, double time) {
  constexpr double step = 1e-4;
  std::array<State, 3> states = {State(model), State(model), State(model)};
  for (int i = 0; i < 3; ++i) path(time + (i - 1) * step, states[i]);
  std::vector<MovingMass> masses;
  for (const detail::Part& part : model.data().parts) {
    const detail::Inertia own = (part.output.offset.inverse() * part.body().offset) * part.component.data().inertia();
    if (own.mass == 0) continue;
    const FrameId frame{static_cast<int>(&part - model.data().parts.data())};
    const auto pose = [&](int i) { return detail::from_pose(frame_pose(model, states[i], frame)); };
    masses.push_back({frame, pose(1) * own, (pose(2) * own.centre - pose(0) * own.centre) * (0.5 / step),
                      rotation_vector(pose(2).rotation * pose(0).rotation.transposed()) * (0.5 / step)});
  }
  return masses;
}

inline double kinetic_energy(const std::vector<MovingMass>& masses) {
  double twice = 0;
  for (const auto& [frame, inertia, velocity, spin] : masses) {
    twice += inertia.mass * dot(velocity, velocity) + dot(spin, inertia.tensor * spin);
  }
  return twice / 2;
}

inline double energy_rate(const Model& model, const Path& path) {
  constexpr double step = 3e-4;
  const auto energy = [&](double time) {
    const std::vector<MovingMass> masses = masses_at(model, path, time);
    double total = kinetic_energy(masses);
    for (const MovingMass& one : masses)
      total -= one.inertia.mass * dot(model.data().system.data().gravity, one.inertia.centre);
    return total;
  };
  return (energy(step) - energy(-step)) / (2 * step);
}

/// The efforts on each of the model's parameters that change the momenta as the path does (d'Alembert's principle).
inline Numbers efforts_along(const Model& model, const Path& path) {
  constexpr double step = 2e-4;
  const auto before = masses_at(model, path, -step), now = masses_at(model, path, 0),
             after = masses_at(model, path, step);
  State state(model);
  path(0, state);
  Numbers efforts(model.parameters().size()), jacobian(6 * efforts.size());
  for (size_t i = 0; i < now.size(); ++i) {
    const detail::Vec3d lever =
        now[i].inertia.centre - detail::from_eigen(frame_pose(model, state, now[i].frame).position);
    const detail::Vec3d force =
        ((after[i].velocity - before[i].velocity) * (0.5 / step) - model.data().system.data().gravity) *
        now[i].inertia.mass;
    const detail::Vec3d torque =
        (after[i].inertia.tensor * after[i].spin - before[i].inertia.tensor * before[i].spin) * (0.5 / step) +
        cross(lever, force);
    frame_jacobian(model, state, now[i].frame, mapped(jacobian, 6));
    for (size_t entry = 0; entry < jacobian.size(); ++entry) {
      efforts[entry / 6] += jacobian[entry] * (entry % 6 < 3 ? force : torque)[static_cast<int>(entry % 3)];
    }
  }
  return efforts;
}

inline Numbers advanced(Numbers q, const Numbers& qd, const Numbers& qdd, double time) {
  for (size_t i = 0; i < q.size(); ++i) q[i] += time * (qd[i] + time / 2 * qdd[i]);
  return q;
}

}  // namespace mperl::test
