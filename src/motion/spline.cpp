#include "motion/spline.hpp"

#include <algorithm>
#include <cmath>

namespace mperl::detail {

Spline::Spline(std::vector<double> knots, std::vector<double> values, int width)
    : knots_(std::move(knots)), values_(std::move(values)), derivatives_(values_.size()), width_(width) {
  for (int column = 0; column < width; ++column) {
    const auto chord = [&](size_t i) {
      return (values_[(i + 1) * width + column] - values_[i * width + column]) / (knots_[i + 1] - knots_[i]);
    };
    for (size_t knot = 0; knot < knots_.size(); ++knot) {
      double& derivative = derivatives_[knot * width + column];
      if (intervals() == 1) {
        derivative = chord(0);
        continue;
      }
      const size_t i = std::clamp<size_t>(knot, 1, intervals() - 1) - 1;
      const double bend = (chord(i + 1) - chord(i)) / (knots_[i + 2] - knots_[i]);
      derivative = chord(i) + bend * (2 * knots_[knot] - knots_[i] - knots_[i + 1]);
    }
  }
}

Jet Spline::at(size_t interval, int column, double parameter) const {
  const size_t left = interval * width_ + column, right = left + width_;
  const double length = knots_[interval + 1] - knots_[interval], x = parameter - knots_[interval];
  const double chord = (values_[right] - values_[left]) / length;
  const double square = (3 * chord - 2 * derivatives_[left] - derivatives_[right]) / length;
  const double cube = (derivatives_[left] + derivatives_[right] - 2 * chord) / (length * length);
  const double value = parameter >= knots_[interval + 1]
                           ? values_[right]
                           : values_[left] + x * (derivatives_[left] + x * (square + x * cube));
  return {value, derivatives_[left] + x * (2 * square + 3 * x * cube), 2 * square + 6 * x * cube};
}

std::pair<double, double> Spline::range(size_t interval, int column) const {
  const double from = knots_[interval], to = knots_[interval + 1];
  const Jet start = at(interval, column, from), end = at(interval, column, to);
  double low = std::min(start.value, end.value), high = std::max(start.value, end.value);
  const double a = (end.curvature - start.curvature) / (2 * (to - from)), b = start.curvature, c = start.derivative;
  if (const double discriminant = b * b - 4 * a * c; discriminant >= 0) {
    const double half = -(b + std::copysign(std::sqrt(discriminant), b)) / 2;
    for (const double root : {half / a, c / half}) {
      if (!(root > 0 && root < to - from)) continue;
      const double value = at(interval, column, from + root).value;
      low = std::min(low, value);
      high = std::max(high, value);
    }
  }
  return {low, high};
}

}  // namespace mperl::detail
