#pragma once

#include <cmath>

namespace mperl::detail {

// Three-dimensional algebra over any scalar: double, SIMD lanes, traced expressions or intervals. Operands may differ
// in type, so that a model's double constants mix with traced values.

template <class T>
struct Vec3 {
  T x{}, y{}, z{};

  T& operator[](int i) { return i == 0 ? x : i == 1 ? y : z; }
  const T& operator[](int i) const { return i == 0 ? x : i == 1 ? y : z; }
  Vec3 operator-() const { return {-x, -y, -z}; }
  Vec3& operator+=(const Vec3& other) { return *this = *this + other; }
  Vec3& operator-=(const Vec3& other) { return *this = *this - other; }
  bool operator==(const Vec3&) const = default;
};

template <class A, class B>
using Product = decltype(A{} * B{});

template <class A, class B>
inline Vec3<Product<A, B>> operator+(const Vec3<A>& a, const Vec3<B>& b) {
  return {a.x + b.x, a.y + b.y, a.z + b.z};
}
template <class A, class B>
inline Vec3<Product<A, B>> operator-(const Vec3<A>& a, const Vec3<B>& b) {
  return {a.x - b.x, a.y - b.y, a.z - b.z};
}
template <class A, class B>
inline Vec3<Product<A, B>> operator*(const Vec3<A>& a, const B& factor) {
  return {a.x * factor, a.y * factor, a.z * factor};
}
template <class A, class B>
inline Product<A, B> dot(const Vec3<A>& a, const Vec3<B>& b) {
  return a.x * b.x + a.y * b.y + a.z * b.z;
}
template <class A, class B>
inline Vec3<Product<A, B>> cross(const Vec3<A>& a, const Vec3<B>& b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
template <class T>
inline T norm(const Vec3<T>& a) {
  using std::sqrt;
  return sqrt(dot(a, a));
}

/// A matrix as its three columns. It starts as the identity.
template <class T>
struct Mat3 {
  Vec3<T> x{T{} + 1.0, T{}, T{}}, y{T{}, T{} + 1.0, T{}}, z{T{}, T{}, T{} + 1.0};

  static Mat3 zero() { return {{}, {}, {}}; }
  Vec3<T>& operator[](int column) { return column == 0 ? x : column == 1 ? y : z; }
  const Vec3<T>& operator[](int column) const { return column == 0 ? x : column == 1 ? y : z; }
  [[nodiscard]] Mat3 transposed() const { return {{x.x, y.x, z.x}, {x.y, y.y, z.y}, {x.z, y.z, z.z}}; }
  bool operator==(const Mat3&) const = default;
};

template <class A, class B>
inline Vec3<Product<A, B>> operator*(const Mat3<A>& m, const Vec3<B>& v) {
  return m.x * v.x + m.y * v.y + m.z * v.z;
}
template <class A, class B>
inline Mat3<Product<A, B>> operator*(const Mat3<A>& a, const Mat3<B>& b) {
  return {a * b.x, a * b.y, a * b.z};
}
template <class A, class B>
inline Mat3<Product<A, B>> operator+(const Mat3<A>& a, const Mat3<B>& b) {
  return {a.x + b.x, a.y + b.y, a.z + b.z};
}
/// mᵀ·v
template <class A, class B>
inline Vec3<Product<A, B>> transposed_times(const Mat3<A>& m, const Vec3<B>& v) {
  return {dot(m.x, v), dot(m.y, v), dot(m.z, v)};
}
/// m·Rz, given the angle's sine and cosine.
template <class A, class B>
inline Mat3<Product<A, B>> turned_about_z(const Mat3<A>& m, const B& sine, const B& cosine) {
  return {m.x * cosine + m.y * sine, m.y * cosine - m.x * sine, m.z + Vec3<B>{}};
}
template <class T>
inline Mat3<T> turned_about_z(const Mat3<T>& m, const T& sine, const T& cosine) {
  return {m.x * cosine + m.y * sine, m.y * cosine - m.x * sine, m.z};
}

/// A rigid transform: parent_from_child.
template <class T>
struct Rigid {
  Mat3<T> rotation;
  Vec3<T> position;

  [[nodiscard]] Rigid inverse() const { return {rotation.transposed(), -transposed_times(rotation, position)}; }
  bool operator==(const Rigid&) const = default;
};

template <class A, class B>
inline Vec3<Product<A, B>> operator*(const Rigid<A>& a, const Vec3<B>& point) {
  return a.rotation * point + a.position;
}
template <class A, class B>
inline Rigid<Product<A, B>> operator*(const Rigid<A>& a, const Rigid<B>& b) {
  return {a.rotation * b.rotation, a * b.position};
}

using Vec3d = Vec3<double>;
using Mat3d = Mat3<double>;
using Rigidd = Rigid<double>;

inline Vec3d normalized(const Vec3d& a) { return a * (1 / norm(a)); }

}  // namespace mperl::detail
