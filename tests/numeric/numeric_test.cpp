#include <gtest/gtest.h>

#include <numeric>

#include "numeric/dense.hpp"
#include "numeric/quaternion.hpp"
#include "numeric/rotation.hpp"
#include "numeric/simd.hpp"
#include "support/random.hpp"

namespace mperl::detail {

TEST(Rotation, TheVectorComesBackAtEveryAngle) {
  Random random(1);
  for (const double angle : {0.0, 1e-12, 1e-5, 0.0099, 0.0101, 0.79, 0.8, 2.0, 2.99, 3.01, std::numbers::pi - 1e-9}) {
    for (int trial = 0; trial < 50; ++trial) {
      const Vec3d axis = normalized({random.uniform(-1, 1), random.uniform(-1, 1), random.uniform(-1, 1)});
      EXPECT_LE(norm(rotation_vector(rotation_of(axis * angle)) - axis * angle), 1e-14 * angle) << angle;
    }
  }
}

TEST(Rotation, TheSeriesMatchLibm) {
  Random random(3);
  for (int trial = 0; trial < 5000; ++trial) {
    const double y = random.uniform(-1, 1) * std::exp2(random.below(60) - 30), x = random.uniform(-1, 1);
    ASSERT_NEAR(arc_tangent(y, x), std::atan2(y, x), 1e-15 * std::abs(std::atan2(y, x)));
    const Vec3d vector{random.uniform(-2, 2), random.uniform(-2, 2), random.uniform(-2, 2)};
    const Mat3d by_series = rotation_of(vector), by_libm = rotation_of<double>(vector);
    for (int axis = 0; axis < 3; ++axis) ASSERT_LT(norm(by_series[axis] - by_libm[axis]), 3e-15);
  }
  for (const double y : {0.0, 1.0, -1.0}) {
    for (const double x : {0.0, 1.0, -1.0}) EXPECT_NEAR(arc_tangent(y, x), std::atan2(y, x), 5e-16);
  }
}

TEST(Rotation, QuaternionsTurnPointsAsTheirMatricesDo) {
  Random random(4);
  const auto draw = [&] { return Vec3d{random.uniform(-2, 2), random.uniform(-2, 2), random.uniform(-2, 2)}; };
  for (int trial = 0; trial < 500; ++trial) {
    const Mat3d a = rotation_of(draw()), b = rotation_of(draw());
    const Vec3d point = draw();
    const Quaternion<double> both = quaternion_of(a) * quaternion_of(b);
    ASSERT_LT(norm(both.rotated(point) - a * (b * point)), 1e-13);
    ASSERT_LT(norm(both.turned_about_z(0.6, 0.8).z_axis() - a * b.z), 1e-13);
  }
}

TEST(Rotation, AnglesGiveBackTheRotationEvenStraightUp) {
  for (const double pitch : {0.3, std::numbers::pi / 2, -std::numbers::pi / 2, std::numbers::pi / 2 - 1e-9}) {
    const Mat3d rotation = rotation_of_angles(0.4, pitch, -2);
    const Vec3d angles = angles_of(rotation);
    EXPECT_LT(norm(rotation_vector(rotation_of_angles(angles.x, angles.y, angles.z) * rotation.transposed())), 1e-14);
  }
}

TEST(Simd, SineAndCosineMatchLibmAtAnySize) {
  Random random(2);
  for (const double size : {1e-8, 1.0, 10.0, 1e3, 4e4, 1e9, 1e300}) {
    for (int trial = 0; trial < 2000; ++trial) {
      double angles[4], sines[4], cosines[4];
      for (double& angle : angles) angle = size * random.uniform(-1, 1);
      vectorised([&] { sine_cosine(angles, 4, sines, cosines); });
      for (int i = 0; i < 4; ++i) {
        ASSERT_NEAR(sines[i], std::sin(angles[i]), 4e-16);
        ASSERT_NEAR(cosines[i], std::cos(angles[i]), 4e-16);
      }
    }
  }
}

TEST(Dense, SvdAndCholeskyAgreeOnRankAndLeastSquares) {
  Random random(3);
  for (int trial = 0; trial < 100; ++trial) {
    const int rows = 1 + random.below(8), columns = 1 + random.below(8),
              rank = 1 + random.below(std::min(rows, columns));
    Matrix left(rows, rank), right(rank, columns), a;
    for (int i = 0; i < rows * rank; ++i) left.data()[i] = random.uniform(-1, 1) + (i % rows == i / rows ? 3 : 0);
    for (int i = 0; i < rank * columns; ++i) right.data()[i] = random.uniform(-1, 1) + (i % rank == i / rank ? 3 : 0);
    multiply(left, right, a);
    const Svd svd(a);
    EXPECT_EQ(svd.rank(1e-9), rank);
    Cholesky cholesky;
    cholesky.factor_columns(a, 1e-8);
    std::vector<double> diagonal(columns);
    cholesky.inverse_diagonal(diagonal);
    EXPECT_NEAR(std::accumulate(diagonal.begin(), diagonal.end(), 0.0) * 1e-8, columns - rank, 1e-3);
    std::vector<double> b(rows), by_svd(columns), damped(columns);
    for (double& entry : b) entry = random.uniform(-1, 1);
    svd.solve(b, 1e-9, by_svd);
    DampedLeastSquares().solve(a, b, 1e-7, damped);
    for (int j = 0; j < columns; ++j) EXPECT_NEAR(by_svd[j], damped[j], 1e-6);
  }
}

}  // namespace mperl::detail
