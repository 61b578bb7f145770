#pragma once

#include <Eigen/Core>
#include <memory>
#include <numbers>

namespace mperl {

inline constexpr double pi = std::numbers::pi;
inline constexpr double degree = pi / 180;

/// A vector that the library reads, and a vector or matrix that it fills. The caller owns the memory.
using VectorIn = Eigen::Ref<const Eigen::VectorXd>;
using VectorOut = Eigen::Ref<Eigen::VectorXd>;
using MatrixIn = Eigen::Ref<const Eigen::MatrixXd>;
using MatrixOut = Eigen::Ref<Eigen::MatrixXd>;
/// A vector that the library owns.
using VectorView = Eigen::Map<const Eigen::VectorXd>;

/// A VectorView that shares ownership of its values, so it is safe to keep, also from a temporary.
class SharedVector : public VectorView {
 public:
  SharedVector(const VectorView& view, std::shared_ptr<const void> owner)
      : VectorView(view), owner_(std::move(owner)) {}

 private:
  std::shared_ptr<const void> owner_;
};

/// Where a frame is in its parent: a point p of the frame is `position + rotation * p` there. Metres and radians.
struct Pose {
  Eigen::Vector3d position = Eigen::Vector3d::Zero();
  Eigen::Matrix3d rotation = Eigen::Matrix3d::Identity();

  Pose() = default;
  /// Translates, then turns by Rz(yaw)·Ry(pitch)·Rx(roll), as URDF does.
  Pose(double x, double y, double z, double roll = 0, double pitch = 0, double yaw = 0);
  Pose(const Eigen::Vector3d& position, const Eigen::Matrix3d& rotation) : position(position), rotation(rotation) {}

  /// `a_from_b * b_from_c` is `a_from_c`.
  [[nodiscard]] Pose operator*(const Pose& child) const;
  [[nodiscard]] Pose inverse() const;
  /// The angles that the constructor takes.
  [[nodiscard]] Eigen::Vector3d roll_pitch_yaw() const;

  /// The homogeneous transformation matrix.
  [[nodiscard]] Eigen::Matrix<double, 4, 4, Eigen::DontAlign> matrix() const {
    Eigen::Matrix<double, 4, 4, Eigen::DontAlign> homogeneous;
    for (int column = 0; column < 4; ++column) {
      for (int row = 0; row < 3; ++row) homogeneous(row, column) = column < 3 ? rotation(row, column) : position[row];
      homogeneous(3, column) = column < 3 ? 0 : 1;
    }
    return homogeneous;
  }
};

}  // namespace mperl
