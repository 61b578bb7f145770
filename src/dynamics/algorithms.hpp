#pragma once

#include <span>
#include <vector>

#include "dynamics/posture.hpp"

namespace mperl::detail {

/// A force and a torque in world axes, at a point fixed to a body.
template <class T>
struct Load {
  int body = 0;
  Vec3d point;
  Spatial<T> wrench;
};

/// The dynamics of a tree, over any scalar type, after Featherstone's Rigid Body Dynamics Algorithms. Each body is
/// treated in its own frame, where its inertia is constant. Call `place` first. Matrices are column-major.
template <class T>
class TreeDynamics : public Posture<T> {
 public:
  using Posture<T>::multibody, Posture<T>::poses;

  /// How a body moves, in its own axes. The world accelerates upward, which stands for gravity.
  struct BodyMotion {
    Vec3<T> spin, spin_rate, acceleration;
    /// A point r of the body accelerates by `acceleration + gradient · r`.
    Mat3<T> gradient = Mat3<T>::zero();
  };

  explicit TreeDynamics(const Multibody& multibody)
      : Posture<T>(multibody),
        motions(multibody.bodies.size()),
        forces_(multibody.bodies.size()),
        composites_(multibody.bodies.size()),
        hinges_(multibody.bodies.size()) {
    motions[0].acceleration = converted<T>(-multibody.gravity);
    for (const auto& [mass, first, k] : multibody.masses) {
      masses.push_back({T(mass), converted<T>(first), {T(k.xx), T(k.yy), T(k.zz), T(k.xy), T(k.xz), T(k.yz)}});
    }
  }

  /// Recursive Newton-Euler. Null rates or accelerations are zeros.
  void inverse(const T* qd, const T* qdd, std::span<const Load<T>> loads, T* tau) {
    find_net_forces(qd, qdd, loads);
    for (int body = multibody.body_count() - 1; body > 0; --body) {
      const int parent = multibody.bodies[body].parent;
      if (parent > 0) forces_[parent] = forces_[parent] + force_in_parent(poses[body], forces_[body]);
    }
    for (int column = 0; column < multibody.size(); ++column) tau[column] = T{};
    for (size_t index = 0; index < multibody.drives.size(); ++index) {
      const Multibody::Drive& drive = multibody.drives[index];
      const T& effort = forces_[drive.body].along(multibody.bodies[drive.body].slides);
      tau[drive.column] = multibody.direct ? effort : tau[drive.column] + effort * this->gains[index];
    }
  }

  /// Composite rigid bodies. `stride` is the distance between columns.
  void mass_matrix(T* matrix, std::ptrdiff_t stride) {
    const std::ptrdiff_t size = multibody.size(), pieces = stride == size ? 1 : size;
    for (std::ptrdiff_t piece = 0; piece < pieces; ++piece)
      std::fill_n(matrix + piece * stride, size * (size / pieces), T{});
    const auto add = [=](int a, int b, bool mirrored, const T& entry) {
      matrix[a * stride + b] += entry;
      if (mirrored) matrix[b * stride + a] += entry;
    };
    if (multibody.geared) {
      return for_couplings(
          [&](const Multibody::Body& outer, const Multibody::Body& inner, bool differ, const T& value) {
            add(outer.input, inner.input, differ, value * (outer.ratio * inner.ratio));
          });
    }
    for_couplings([&](const Multibody::Body& outer, const Multibody::Body& inner, bool differ, const T& value) {
      for (int a = outer.first_drive; a < outer.end_drive; ++a) {
        for (int b = inner.first_drive; b < inner.end_drive; ++b) {
          add(multibody.drives[a].column, multibody.drives[b].column, differ,
              value * (this->gains[a] * this->gains[b]));
        }
      }
    });
  }

  /// Articulated bodies, for an uncoupled Multibody. The recursion runs on what the efforts add to the motion that
  /// steady rates would give, so its velocity terms are those of Newton-Euler.
  void forward_articulated(const T* qd, const T* tau, std::span<const Load<T>> loads, T* qdd) {
    find_net_forces(qd, nullptr, loads);
    for (int body = 1; body < multibody.body_count(); ++body) {
      hinges_[body].inertia = Articulated<T>::of(masses[body]);
      if (has_own_column(body)) {
        const Multibody::Body& joint = multibody.bodies[body];
        hinges_[body].value = multibody.direct ? tau[joint.input] : tau[joint.input] / joint.ratio;
      }
    }
    for (const Multibody::Ball& ball : multibody.balls) {
      const Vec3<T> efforts = inverse_transposed(this->gains_of(ball)) * this->gathered(ball, tau);
      for (int axis = 0; axis < 3; ++axis) hinges_[ball.first_body + axis].value = efforts[axis];
    }
    sweep_inward();
    for (int body = 1; body < multibody.body_count(); ++body) {
      const Multibody::Body& joint = multibody.bodies[body];
      Hinge& hinge = hinges_[body];
      hinge.added = joint.parent > 0 ? motion_in_child(poses[body], hinges_[joint.parent].added) : Spatial<T>{};
      if (joint.first_drive == joint.end_drive) continue;
      hinge.value -= dot(hinge.entry.linear, hinge.added.linear) + dot(hinge.entry.angular, hinge.added.angular);
      hinge.added.along(joint.slides) += hinge.value;
      if (has_own_column(body)) qdd[joint.input] = multibody.direct ? hinge.value : hinge.value / joint.ratio;
    }
    for (const Multibody::Ball& ball : multibody.balls) {
      const Hinge* hinge = &hinges_[ball.first_body];
      const Vec3<T> spin_rate = {hinge[0].value, hinge[1].value, hinge[2].value};
      const Vec3<T> vector = transposed_times(inverse_transposed(this->gains_of(ball)), spin_rate);
      for (int axis = 0; axis < 3; ++axis) qdd[ball.columns[axis]] = vector[axis];
    }
  }

  /// Sets `motions`.
  void find_motions(const T* qd, const T* qdd) {
    this->move(qd, qdd);
    for (int body = 1; body < multibody.body_count(); ++body) find_motion(body);
  }

  std::vector<Moments<T>> masses;
  std::vector<BodyMotion> motions;

 private:
  struct Hinge {
    Articulated<T> inertia;
    Spatial<T> entry;  // The joint's unit force, over its own part.
    Spatial<T> added;  // The acceleration that the efforts add.
    T value{};         // The joint's effort; after the inward sweep, its acceleration if the parent were held.
  };

  [[nodiscard]] bool has_own_column(int body) const {
    return multibody.bodies[body].end_drive - multibody.bodies[body].first_drive == 1;
  }

  static Mat3<T> inverse_transposed(const Mat3<T>& m) {
    const T scale = 1.0 / dot(m.x, cross(m.y, m.z));
    return {cross(m.y, m.z) * scale, cross(m.z, m.x) * scale, cross(m.x, m.y) * scale};
  }

  /// Calls `visit(outer, inner, differ, inertia)` for each joint, with itself and with each joint that carries it.
  template <class Visit>
  void for_couplings(const Visit& visit) {
    const Multibody::Body* bodies = multibody.bodies.data();
    std::copy(masses.begin(), masses.end(), composites_.begin());
    for (int body = multibody.body_count() - 1; body > 0; --body) {
      const Multibody::Body& joint = bodies[body];
      Spatial<T> force = unit_force(composites_[body], joint.slides);
      visit(joint, joint, false, force.along(joint.slides));
      for (int at = body, above = joint.parent; above > 0; at = above, above = bodies[at].parent) {
        force = force_in_parent(poses[at], force);
        visit(joint, bodies[above], true, force.along(bodies[above].slides));
      }
      if (joint.parent > 0) add_child(composites_[joint.parent], poses[body], composites_[body]);
    }
  }

  const BodyMotion& find_motion(int body) {
    const Multibody::Body& joint = multibody.bodies[body];
    const BodyMotion& parent = motions[joint.parent];
    const Rigid<T>& pose = poses[body];
    const T rate = this->rates[body];
    Vec3<T> w = transposed_times(pose.rotation, parent.spin);
    Vec3<T> dw = transposed_times(pose.rotation, parent.spin_rate);
    Vec3<T> a = transposed_times(pose.rotation, parent.acceleration + parent.gradient * pose.position);
    if (joint.slides) {
      a += {w.y * (rate * 2.0), -(w.x * (rate * 2.0)), this->accelerations[body]};
    } else {
      dw += {w.y * rate, -(w.x * rate), this->accelerations[body]};
      w.z = w.z + rate;
    }
    const Symmetric<T> whirl = upper_outer(w, w).complement();
    return motions[body] = {w,
                            dw,
                            a,
                            {{-whirl.xx, dw.z - whirl.xy, -(dw.y + whirl.xz)},
                             {-(dw.z + whirl.xy), -whirl.yy, dw.x - whirl.yz},
                             {dw.y - whirl.xz, -(dw.x + whirl.yz), -whirl.zz}}};
  }

  /// The force that each body needs from its joints.
  void find_net_forces(const T* qd, const T* qdd, std::span<const Load<T>> loads) {
    this->move(qd, qdd);
    for (int body = 1; body < multibody.body_count(); ++body) {
      const BodyMotion& motion = find_motion(body);
      const Moments<T>& moments = masses[body];
      const Mat3<T> second = moments.second.full();
      const Mat3<T>& g = motion.gradient;
      forces_[body] = {motion.acceleration * moments.mass + g * moments.first,
                       cross(moments.first, motion.acceleration) + cross(second.x, g.x) + cross(second.y, g.y) +
                           cross(second.z, g.z)};
    }
    if (!loads.empty()) subtract(loads);
  }

  [[gnu::noinline]] void subtract(std::span<const Load<T>> loads) {
    this->place_in_world();
    for (const Load<T>& load : loads) {
      const Rigid<T> body_from_load = {this->world[load.body].rotation.transposed(), converted<T>(load.point)};
      forces_[load.body] = forces_[load.body] + force_in_parent(body_from_load, load.wrench * T(-1.0));
    }
  }

  void sweep_inward() {
    for (int body = multibody.body_count() - 1; body > 0; --body) {
      const Multibody::Body& joint = multibody.bodies[body];
      Hinge& hinge = hinges_[body];
      Spatial<T> force = forces_[body];
      Articulated<T> inertia = hinge.inertia;
      if (joint.first_drive < joint.end_drive) {
        const Spatial<T> unit = inertia.unit_force(joint.slides);
        const T compliance = 1.0 / unit.along(joint.slides);
        const T effort = hinge.value;
        hinge.entry = unit * compliance;
        hinge.entry.along(joint.slides) = 1.0;
        hinge.value = (effort - force.along(joint.slides)) * compliance;
        force = force + unit * hinge.value;
        force.along(joint.slides) = effort;
        inertia.release(joint.slides, unit, hinge.entry);
      }
      if (joint.parent == 0) continue;
      hinges_[joint.parent].inertia = hinges_[joint.parent].inertia + in_parent(poses[body], inertia);
      forces_[joint.parent] = forces_[joint.parent] + force_in_parent(poses[body], force);
    }
  }

  std::vector<Spatial<T>> forces_;
  std::vector<Moments<T>> composites_;
  std::vector<Hinge> hinges_;
};

}  // namespace mperl::detail
