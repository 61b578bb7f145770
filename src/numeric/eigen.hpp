#pragma once

#include <mperl/detail/geometry.hpp>
#include <mperl/pose.hpp>
#include <span>
#include <string_view>

namespace mperl::detail {

// Conversions between the public Eigen types and the library's own.

inline Vec3d from_eigen(const Eigen::Vector3d& v) { return {v.data()[0], v.data()[1], v.data()[2]}; }
inline Mat3d from_eigen(const Eigen::Matrix3d& m) {
  const double* d = m.data();
  return {{d[0], d[1], d[2]}, {d[3], d[4], d[5]}, {d[6], d[7], d[8]}};
}
inline Rigidd from_pose(const Pose& pose) { return {from_eigen(pose.rotation), from_eigen(pose.position)}; }

inline Eigen::Vector3d to_eigen(const Vec3d& v) { return {v.x, v.y, v.z}; }
inline Eigen::Matrix3d to_eigen(const Mat3d& m) {
  Eigen::Matrix3d matrix;
  for (int i = 0; i < 9; ++i) matrix.data()[i] = m[i / 3][i % 3];
  return matrix;
}
inline Pose to_pose(const Rigidd& rigid) { return {to_eigen(rigid.position), to_eigen(rigid.rotation)}; }

inline VectorView view_of(std::span<const double> values) {
  return {values.data(), static_cast<Eigen::Index>(values.size())};
}

/// The values of a caller's vector. Throws unless they are `size` finite numbers.
std::span<const double> checked(const VectorIn& values, size_t size, std::string_view what);
/// Throws unless the pose is finite and its rotation is one.
Rigidd checked(const Pose& pose, std::string_view what);
void require_size(const MatrixOut& matrix, size_t rows, size_t columns, std::string_view what);

}  // namespace mperl::detail
