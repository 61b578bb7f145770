#pragma once

#include "numeric/lane_frame.hpp"

namespace mperl::detail {

/// A symmetric 3 × 3 matrix.
template <class T>
struct Symmetric {
  T xx{}, yy{}, zz{}, xy{}, xz{}, yz{};

  [[nodiscard]] Mat3<T> full() const { return {{xx, xy, xz}, {xy, yy, yz}, {xz, yz, zz}}; }
  Symmetric operator+(const Symmetric& b) const {
    return {xx + b.xx, yy + b.yy, zz + b.zz, xy + b.xy, xz + b.xz, yz + b.yz};
  }
  Symmetric operator-(const Symmetric& b) const {
    return {xx - b.xx, yy - b.yy, zz - b.zz, xy - b.xy, xz - b.xz, yz - b.yz};
  }
  /// trace · I − this. It takes second moments of mass to the inertia tensor.
  [[nodiscard]] Symmetric complement() const { return {yy + zz, xx + zz, xx + yy, -xy, -xz, -yz}; }
};

inline Symmetric<double> upper_triangle(const Mat3d& m) { return {m.x.x, m.y.y, m.z.z, m.y.x, m.z.x, m.z.y}; }

/// Whether every eigenvalue is above -slack, by Sylvester's criterion.
inline bool is_positive(const Symmetric<double>& matrix, double slack) {
  const Mat3d m = (matrix + Symmetric<double>{slack, slack, slack}).full();
  return m.x.x > 0 && m.x.x * m.y.y > m.x.y * m.x.y && dot(m.x, cross(m.y, m.z)) > 0;
}

/// The upper triangle of a·bᵀ.
template <class T>
Symmetric<T> upper_outer(const Vec3<T>& a, const Vec3<T>& b) {
  return {a.x * b.x, a.y * b.y, a.z * b.z, a.x * b.y, a.x * b.z, a.y * b.z};
}

/// r·s·rᵀ
template <class T>
Symmetric<T> rotated(const Mat3<T>& r, const Symmetric<T>& s) {
  const Mat3<T> half = r * s.full();
  return upper_outer(half.x, r.x) + upper_outer(half.y, r.y) + upper_outer(half.z, r.z);
}

/// A body's ∫dm, ∫r dm and ∫r·rᵀ dm about the origin of a frame. Unlike a centre and a tensor, these simply add.
template <class T>
struct Moments {
  T mass{};
  Vec3<T> first;
  Symmetric<T> second;

  Moments operator+(const Moments& b) const { return {mass + b.mass, first + b.first, second + b.second}; }
};

/// From an inertia tensor about the frame's origin.
template <class T>
Symmetric<T> second_moments(const Symmetric<T>& tensor) {
  const T half_trace = (tensor.xx + tensor.yy + tensor.zz) * 0.5;
  return {half_trace - tensor.xx, half_trace - tensor.yy, half_trace - tensor.zz, -tensor.xy, -tensor.xz, -tensor.yz};
}

template <class T>
Moments<T> in_parent(const Rigid<T>& pose, const Moments<T>& body) {
  const Vec3<T> turned = pose.rotation * body.first;
  const Vec3<T> first = turned + pose.position * body.mass;
  return {body.mass, first,
          rotated(pose.rotation, body.second) + upper_outer(pose.position, first) + upper_outer(turned, pose.position)};
}

template <class T>
void add_child(Moments<T>& parent, const Rigid<T>& pose, const Moments<T>& child) {
  parent = parent + in_parent(pose, child);
}

/// The same in vector registers, of which the scalar form runs short.
inline void add_child(Moments<double>& parent, const Rigidd& pose, const Moments<double>& child) {
  const LaneFrame frame = LaneFrame::load(pose);
  const Symmetric<double>& s = child.second;
  const Lanes turned = frame.turn(child.first), first = turned + frame.origin * child.mass;
  const Lanes x = frame.turn({s.xx, s.xy, s.xz}), y = frame.turn({s.xy, s.yy, s.yz}),
              z = frame.turn({s.xz, s.yz, s.zz});
  const Lanes diagonal = x * frame.x + y * frame.y + z * frame.z + frame.origin * (first + turned);
  const Lanes beside = x * rolled(frame.x) + y * rolled(frame.y) + z * rolled(frame.z) + frame.origin * rolled(first) +
                       turned * rolled(frame.origin);
  parent = parent + Moments<double>{child.mass,
                                    from_lanes(first),
                                    {diagonal[0], diagonal[1], diagonal[2], beside[0], beside[2], beside[1]}};
}

/// A force and its moment about the origin, or the velocity of the origin and the spin, or their rates.
template <class T>
struct Spatial {
  Vec3<T> linear, angular;

  Spatial operator+(const Spatial& b) const { return {linear + b.linear, angular + b.angular}; }
  Spatial operator*(const T& factor) const { return {linear * factor, angular * factor}; }
  /// The part along the z axis that a joint acts on.
  T& along(bool slides) { return slides ? linear.z : angular.z; }
  [[nodiscard]] const T& along(bool slides) const { return slides ? linear.z : angular.z; }
};

template <class T>
Spatial<T> force_in_parent(const Rigid<T>& pose, const Spatial<T>& force) {
  const Vec3<T> linear = pose.rotation * force.linear;
  return {linear, pose.rotation * force.angular + cross(pose.position, linear)};
}

template <class T>
Spatial<T> motion_in_child(const Rigid<T>& pose, const Spatial<T>& motion) {
  return {transposed_times(pose.rotation, motion.linear + cross(motion.angular, pose.position)),
          transposed_times(pose.rotation, motion.angular)};
}

/// The force that gives a body a unit acceleration along, or about, z.
template <class T>
Spatial<T> unit_force(const Moments<T>& body, bool slides) {
  if (slides) return {{T{}, T{}, body.mass}, {body.first.y, -body.first.x, T{}}};
  return {{-body.first.y, body.first.x, T{}}, {-body.second.xz, -body.second.yz, body.second.xx + body.second.yy}};
}

/// The inertia of a body with others hinged to it: force = linear·a + mixedᵀ·α, and moment = mixed·a + angular·α.
template <class T>
struct Articulated {
  Symmetric<T> linear, angular;
  Mat3<T> mixed = Mat3<T>::zero();

  static Articulated of(const Moments<T>& body) {
    const Vec3<T>& h = body.first;
    return {{body.mass, body.mass, body.mass},
            body.second.complement(),
            {{T{}, h.z, -h.y}, {-h.z, T{}, h.x}, {h.y, -h.x, T{}}}};
  }

  Articulated operator+(const Articulated& b) const {
    return {linear + b.linear, angular + b.angular, mixed + b.mixed};
  }

  [[nodiscard]] Spatial<T> unit_force(bool slides) const {
    if (slides) return {{linear.xz, linear.yz, linear.zz}, mixed.z};
    return {{mixed.x.z, mixed.y.z, mixed.z.z}, {angular.xz, angular.yz, angular.zz}};
  }

  /// Frees the joint, given its unit force, and that force over its own part. The joint's row and column are set to
  /// the zeros that they must be, which traced code then folds.
  void release(bool slides, const Spatial<T>& force, const Spatial<T>& scaled_force) {
    linear = linear - upper_outer(force.linear, scaled_force.linear);
    angular = angular - upper_outer(force.angular, scaled_force.angular);
    mixed = {mixed.x - force.angular * scaled_force.linear.x, mixed.y - force.angular * scaled_force.linear.y,
             mixed.z - force.angular * scaled_force.linear.z};
    if (slides) {
      linear.xz = linear.yz = linear.zz = mixed.z.x = mixed.z.y = mixed.z.z = T{};
    } else {
      angular.xz = angular.yz = angular.zz = mixed.x.z = mixed.y.z = mixed.z.z = T{};
    }
  }
};

template <class T>
Articulated<T> in_parent(const Rigid<T>& pose, const Articulated<T>& body) {
  const Mat3<T>& r = pose.rotation;
  const Vec3<T>& p = pose.position;
  const auto crossed = [&p](const Mat3<T>& m) { return Mat3<T>{cross(p, m.x), cross(p, m.y), cross(p, m.z)}; };
  const Symmetric<T> linear = rotated(r, body.linear);
  const Mat3<T> turned = r * body.mixed * r.transposed();
  const Mat3<T> mixed = turned + crossed(linear.full());
  // angular + [p]×·turnedᵀ + ([p]×·mixedᵀ)ᵀ
  const Mat3<T> shift = crossed(turned.transposed()) + crossed(mixed.transposed()).transposed();
  return {linear,
          rotated(r, body.angular) + Symmetric<T>{shift.x.x, shift.y.y, shift.z.z, shift.y.x, shift.z.x, shift.z.y},
          mixed};
}

}  // namespace mperl::detail
