#include "design/registration.hpp"

#include <algorithm>

#include "numeric/dense.hpp"
#include "numeric/quaternion.hpp"
#include "support/constants.hpp"
#include "support/random.hpp"

namespace mperl::detail {
namespace {

// Horn, Closed-form solution of absolute orientation using unit quaternions, 1987.
Rigidd least_squares_motion(std::span<const Vec3d> from, std::span<const Vec3d> to, std::span<const double> weights) {
  Vec3d from_centre, to_centre;
  double total = 0;
  for (const double weight : weights) total += weight;
  for (size_t i = 0; i < from.size(); ++i) {
    from_centre += from[i] * (weights[i] / total);
    to_centre += to[i] * (weights[i] / total);
  }
  Matrix gain(4, 4);
  double bound = tiny;
  for (size_t i = 0; i < from.size(); ++i) {
    const Vec3d a = (from[i] - from_centre) * weights[i], b = to[i] - to_centre, twist = cross(a, b);
    bound += norm(a) * norm(b);
    gain(0, 0) += dot(a, b);
    for (int row = 0; row < 3; ++row) {
      gain(0, row + 1) = gain(row + 1, 0) += twist[row];
      gain(row + 1, row + 1) -= dot(a, b);
      for (int column = 0; column < 3; ++column) gain(row + 1, column + 1) += a[row] * b[column] + a[column] * b[row];
    }
  }
  // The shift makes the largest eigenvalue the largest singular value, and breaks a tie in favour of no turn.
  for (int k = 0; k < 4; ++k) {
    for (double& entry : gain.column(k)) entry /= bound;
    gain(k, k) += k == 0 ? 2 + default_tolerance : 2;
  }
  const Svd svd(gain);
  const std::span<const double> best = svd.right().column(0);
  const Quaternion<double> turn{best[0], {best[1], best[2], best[3]}};
  Mat3d rotation;
  for (int axis = 0; axis < 3; ++axis) rotation[axis] = turn.rotated(Mat3d{}[axis]);
  return {rotation, to_centre - rotation * from_centre};
}

std::vector<double> distances_after(const Rigidd& motion, std::span<const Vec3d> from, std::span<const Vec3d> to) {
  std::vector<double> distances(from.size());
  for (size_t i = 0; i < from.size(); ++i) distances[i] = norm(motion * from[i] - to[i]);
  return distances;
}

}  // namespace

double median_of(std::vector<double> values) {
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  return *middle;
}

Cloud::Cloud(std::span<const Vec3d> points) {
  std::vector<double> values(points.size());
  for (int axis = 0; axis < 3; ++axis) {
    for (size_t i = 0; i < points.size(); ++i) values[i] = points[i][axis];
    centre[axis] = median_of(values);
  }
  for (size_t i = 0; i < points.size(); ++i) values[i] = norm(points[i] - centre);
  radius = median_of(values);
}

// The least median over random triples, refined with Cauchy's weights.
Registration::Registration(std::span<const Vec3d> from, std::span<const Vec3d> to)
    : median_residual(median_of(distances_after({}, from, to))) {
  Random random(1);
  for (int sample = 0; sample < 64; ++sample) {
    std::vector<double> chosen(from.size());
    for (int k = 0; k < 3; ++k) chosen[random.below(static_cast<int>(from.size()))] = 1;
    const Rigidd trial = least_squares_motion(from, to, chosen);
    const double residual = median_of(distances_after(trial, from, to));
    if (!(residual < median_residual)) continue;
    motion = trial;
    median_residual = residual;
  }
  for (int round = 0; round < 10 && median_residual > 0; ++round) {
    std::vector<double> weights = distances_after(motion, from, to);
    for (double& weight : weights) weight = 1 / (1 + std::pow(weight / (3 * median_residual), 2));
    motion = least_squares_motion(from, to, weights);
    median_residual = median_of(distances_after(motion, from, to));
  }
}

}  // namespace mperl::detail
