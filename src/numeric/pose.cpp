#include <fmt/core.h>

#include <mperl/error.hpp>
#include <mperl/pose.hpp>

#include "numeric/eigen.hpp"
#include "numeric/rotation.hpp"
#include "support/messages.hpp"

namespace mperl {

namespace {

// What a rotation stored as floats may be off by.
constexpr double float_rotation_flaw = 1e-5;
// The same for doubles.
constexpr double double_rotation_flaw = 1e-13;

}  // namespace

Pose::Pose(double x, double y, double z, double roll, double pitch, double yaw) : position(x, y, z) {
  if (roll != 0 || pitch != 0 || yaw != 0) rotation = detail::to_eigen(detail::rotation_of_angles(roll, pitch, yaw));
}

Pose Pose::operator*(const Pose& child) const {
  return detail::to_pose(detail::from_pose(*this) * detail::from_pose(child));
}

Pose Pose::inverse() const { return detail::to_pose(detail::from_pose(*this).inverse()); }

Eigen::Vector3d Pose::roll_pitch_yaw() const {
  return detail::to_eigen(detail::angles_of(detail::from_eigen(rotation)));
}

std::span<const double> detail::checked(const VectorIn& values, size_t size, std::string_view what) {
  if (static_cast<size_t>(values.size()) != size) {
    throw Error(fmt::format("{} must have {} values, not {}", what, size, values.size()));
  }
  const std::span<const double> span(values.data(), size);
  for (const double value : span) {
    if (!std::isfinite(value)) require_finite(value, fmt::format("each value of {}", what));
  }
  return span;
}

detail::Rigidd detail::checked(const Pose& pose, std::string_view what) {
  const Rigidd rigid = from_pose(pose);
  const Mat3d& r = rigid.rotation;
  const Vec3d handedness = cross(r.x, r.y) - r.z;
  const double flaw = std::abs(dot(r.x, r.x) - 1) + std::abs(dot(r.y, r.y) - 1) + std::abs(dot(r.x, r.y)) +
                      std::abs(handedness.x) + std::abs(handedness.y) + std::abs(handedness.z);
  if (!std::isfinite(flaw + dot(rigid.position, rigid.position))) throw Error(fmt::format("{} must be finite", what));
  if (flaw > float_rotation_flaw) throw Error(fmt::format("the rotation of {} is not a rotation matrix", what));
  if (flaw < double_rotation_flaw) return rigid;
  // A matrix that was printed or stored as float is put right, or no solver could match it to 1e-9.
  const Vec3d x = normalized(r.x), z = normalized(cross(x, r.y));
  return {{x, cross(z, x), z}, rigid.position};
}

void detail::require_size(const MatrixOut& matrix, size_t rows, size_t columns, std::string_view what) {
  if (static_cast<size_t>(matrix.rows()) == rows && static_cast<size_t>(matrix.cols()) == columns) return;
  throw Error(fmt::format("{} must be {} by {}, not {} by {}", what, rows, columns, matrix.rows(), matrix.cols()));
}

}  // namespace mperl
