#pragma once

#include <span>
#include <type_traits>
#include <vector>

#include "dynamics/ball.hpp"
#include "dynamics/multibody.hpp"
#include "numeric/simd.hpp"

namespace mperl::detail {

template <class T, class From>
Vec3<T> converted(const Vec3<From>& v) {
  return {T(v.x), T(v.y), T(v.z)};
}
template <class T>
Rigid<T> converted(const Rigidd& pose) {
  const Mat3d& r = pose.rotation;
  return {{converted<T>(r.x), converted<T>(r.y), converted<T>(r.z)}, converted<T>(pose.position)};
}

inline void sine_cosine(const Expression& angle, Expression& sine, Expression& cosine) {
  sine = sin(angle);
  cosine = cos(angle);
}

/// The positions of a Multibody over any scalar type, and the map between its columns and its joints there.
template <class T>
class Posture {
 public:
  /// Whether T can run the tapes of user-defined joints. SIMD lanes cannot.
  static constexpr bool has_functions = std::is_convertible_v<T, Expression>;

  explicit Posture(const Multibody& multibody)
      : multibody(multibody),
        inputs(multibody.bodies[0].input + 1),
        poses(multibody.bodies.size()),
        world(multibody.bodies.size()),
        rates(multibody.bodies.size()),
        accelerations(multibody.bodies.size()),
        positions_(in_whole_lanes(multibody.body_count())),
        sines_(positions_.size()),
        cosines_(positions_.size()) {
    for (const Multibody::Drive& drive : multibody.drives) gains.push_back(T(drive.gain));
    for (int index = 0; index < multibody.body_count(); ++index) {
      poses[index] = converted<T>(multibody.bodies[index].placement);
    }
    for (const Multibody::Formula& formula : multibody.formulas) {
      const size_t room = formula.tape.input_count() + formula.tape.scratch_size();
      formula_scratch_.resize(std::max(formula_scratch_.size(), room));
    }
  }

  /// Sets `poses` and `gains`. The held parameters keep their values in `inputs`.
  void place(const T* q) {
    const int count = multibody.body_count() - 1;
    const Multibody::Body* bodies = multibody.bodies.data() + 1;
    for (int column = 0; column < multibody.size(); ++column) inputs[column] = q[column];
    for (int i = 0; i < count; ++i) positions_[i] = inputs[bodies[i].input] * bodies[i].ratio + bodies[i].offset;
    if constexpr (has_functions) {
      for (const Multibody::Formula& formula : multibody.formulas) place_formula(formula);
    }
    find_sines(count);
    for (int i = 0; i < count; ++i) {
      const Rigidd& placement = bodies[i].placement;
      Rigid<T>& pose = poses[i + 1];
      if (bodies[i].slides) {
        pose.position = placement.position + placement.rotation.z * positions_[i];
      } else {
        pose.rotation.x = placement.rotation.x * cosines_[i] + placement.rotation.y * sines_[i];
        pose.rotation.y = placement.rotation.y * cosines_[i] - placement.rotation.x * sines_[i];
      }
    }
    for (const Multibody::Ball& ball : multibody.balls) place_ball(ball);
  }

  /// Takes the held parameters from a value for each of the model's parameters.
  void hold(std::span<const double> values) {
    T* next = inputs.data() + multibody.size();
    for (const int parameter : multibody.held) *next++ = T(values[parameter]);
  }

  /// `hold`, and `place` at the same values.
  void place_at(std::span<const double> values) {
    hold(values);
    for (int column = 0; column < multibody.size(); ++column) inputs[column] = T(values[multibody.columns[column]]);
    place(inputs.data());
  }

  /// Sets `rates` and `accelerations`, after `place`. Null stands for zeros.
  void move(const T* qd, const T* qdd) {
    if (multibody.geared) {
      for (const Multibody::Drive& drive : multibody.drives) {
        rates[drive.body] = qd ? qd[drive.column] * drive.gain : T{};
        accelerations[drive.body] = qdd ? qdd[drive.column] * drive.gain : T{};
      }
      return;
    }
    for (int body = 1; body < multibody.body_count(); ++body) {
      T rate{}, acceleration{};
      for_drives(body, [&](int column, const T& gain) {
        if (qd) rate = rate + gain * qd[column];
        if (qdd) acceleration = acceleration + gain * qdd[column];
      });
      rates[body] = rate;
      accelerations[body] = acceleration;
    }
    if (!qd) return;
    for (const Multibody::Ball& ball : multibody.balls) move_ball(ball, qd);
    if constexpr (has_functions) {
      for (const Multibody::Formula& formula : multibody.formulas) {
        accelerations[formula.body] += evaluate(formula, qd, formula_scratch_.data())[formula.tape.outputs()[1]];
      }
    }
  }

  /// Sets `world`, after `place`.
  void place_in_world() {
    for (int body = 1; body < multibody.body_count(); ++body) {
      world[body] = world[multibody.bodies[body].parent] * poses[body];
    }
  }

  [[nodiscard]] Rigid<T> world_from(const LinkFrame& frame) const {
    return world[multibody.body_of_link[frame.link]] * frame.offset;
  }

  /// Calls `visit(column, gain)` for each column that moves the body's joint.
  template <class Visit>
  void for_drives(int body, const Visit& visit) const {
    for (int index = multibody.bodies[body].first_drive; index < multibody.bodies[body].end_drive; ++index) {
      visit(multibody.drives[index].column, gains[index]);
    }
  }

  /// Calls `visit(column, motion)` with the world velocity of a point, and the spin, that a unit rate of a column
  /// gives `link` relative to `reference`. A column may come several times, and its motions then add.
  template <class Visit>
  void for_motions(int link, int reference, const Vec3<T>& point, const Visit& visit) const {
    for (int a = multibody.body_of_link[link], b = multibody.body_of_link[reference]; a != b;) {
      const bool forward = a > b;
      int& body = forward ? a : b;
      const Multibody::Body& joint = multibody.bodies[body];
      const auto motion = [&](const Vec3<T>& axis) {
        const Vec3<T> along = forward ? axis : -axis;
        return joint.slides ? Spatial<T>{along, {}} : Spatial<T>{cross(along, point - world[body].position), along};
      };
      if (!balls_by_spin || joint.ball < 0) {
        const Spatial<T> unit = motion(world[body].rotation.z);
        for_drives(body, [&](int column, const T& gain) { visit(column, unit * gain); });
      } else if (const Multibody::Ball& ball = multibody.balls[joint.ball]; ball.first_body == body) {
        const Mat3<T> axes = world[joint.parent].rotation * joint.placement.rotation;
        for (int axis = 0; axis < 3; ++axis) visit(ball.columns[axis], motion(axes[axis] * ball.ratio));
      }
      body = multibody.bodies[body].parent;
    }
  }

  /// The gains of a ball, as the matrix from the rates of its columns to those of its hinges.
  [[nodiscard]] Mat3<T> gains_of(const Multibody::Ball& ball) const {
    const T* g = &gains[multibody.bodies[ball.first_body].first_drive];
    return {{g[0], g[3], g[6]}, {g[1], g[4], g[7]}, {g[2], g[5], g[8]}};
  }

  static Vec3<T> gathered(const Multibody::Ball& ball, const T* values) {
    return {values[ball.columns[0]], values[ball.columns[1]], values[ball.columns[2]]};
  }

  /// The value of each node of the formula's tape. `scratch` has room for those and for its inputs.
  [[gnu::noinline]] const T* evaluate(const Multibody::Formula& formula, const T* qd, T* scratch) const {
    T* next = scratch;
    for (const int input : formula.inputs) *next++ = inputs[input];
    for (const int input : formula.inputs) *next++ = qd && input < multibody.size() ? qd[input] : T{};
    formula.tape.evaluate(scratch, next);
    return next;
  }

  const Multibody& multibody;
  /// Makes `for_motions` take a ball's columns for its spin in its parent's axes, which is far less to calculate.
  bool balls_by_spin = false;
  std::vector<T> inputs;
  std::vector<T> gains;  ///< of each drive
  /// For each body: its pose in its parent and in the world, and the rate and acceleration of its joint.
  std::vector<Rigid<T>> poses, world;
  std::vector<T> rates, accelerations;

 private:
  void find_sines(int count) {
    if constexpr (std::is_same_v<T, double>) {
      sine_cosine(positions_.data(), count, sines_.data(), cosines_.data());
    } else {
      for (int i = 0; i < count; ++i) sine_cosine(positions_[i], sines_[i], cosines_[i]);
    }
  }

  // The rare joints stay out of line, so that each vectorised kernel does not carry its own copy.

  [[gnu::noinline]] void place_ball(const Multibody::Ball& ball) {
    const Vec3<T> vector = gathered(ball, inputs.data()) * ball.ratio;
    const Mat3<T> turned = multibody.bodies[ball.first_body].placement.rotation * rotation_of(vector);
    poses[ball.first_body].rotation = {turned.y, turned.z, turned.x};
    const Mat3<T> spin = BallMotion<T>(vector).spin_from_rate();
    T* gain = &gains[multibody.bodies[ball.first_body].first_drive];
    for (int index = 0; index < 9; ++index) gain[index] = spin[index % 3][index / 3] * ball.ratio;
  }

  [[gnu::noinline]] void move_ball(const Multibody::Ball& ball, const T* qd) {
    const T* spin = &rates[ball.first_body];
    // Three hinges in a row make this much angular acceleration from their rates alone.
    const Vec3<T> by_hinges = {spin[1] * spin[2], -(spin[0] * spin[2]), spin[0] * spin[1]};
    const BallMotion<T> motion(gathered(ball, inputs.data()) * ball.ratio);
    const Vec3<T> missing = motion.spin_change(gathered(ball, qd) * ball.ratio) - by_hinges;
    T* acceleration = &accelerations[ball.first_body];
    for (int axis = 0; axis < 3; ++axis) acceleration[axis] = acceleration[axis] + missing[axis];
  }

  [[gnu::noinline]] void place_formula(const Multibody::Formula& formula) {
    const T* values = evaluate(formula, nullptr, formula_scratch_.data());
    const std::span<const int> outputs = formula.tape.outputs();
    positions_[formula.body - 1] = values[outputs[0]];
    T* gain = gains.data() + multibody.bodies[formula.body].first_drive;
    for (const int output : outputs.subspan(2)) *gain++ = values[output];
  }

  std::vector<T> positions_, sines_, cosines_;  // Of body i + 1.
  std::vector<T> formula_scratch_;
};

}  // namespace mperl::detail
