#pragma once

#include <span>
#include <vector>

namespace mperl::detail {

/// A value and its first two derivatives.
struct Jet {
  double value = 0, derivative = 0, curvature = 0;
};

/// Several values as piecewise cubics of one parameter, with continuous derivatives. Each derivative is that of the
/// parabola through a knot and its neighbours, so adding a knot changes the curve only nearby.
class Spline {
 public:
  Spline() = default;
  /// `values` has `width` entries for each of at least two rising knots.
  Spline(std::vector<double> knots, std::vector<double> values, int width);

  [[nodiscard]] int width() const { return width_; }
  [[nodiscard]] const std::vector<double>& knots() const { return knots_; }
  [[nodiscard]] size_t intervals() const { return knots_.size() - 1; }
  [[nodiscard]] Jet at(size_t interval, int column, double parameter) const;
  /// The lowest and highest value within an interval.
  [[nodiscard]] std::pair<double, double> range(size_t interval, int column) const;

 private:
  std::vector<double> knots_, values_, derivatives_;
  int width_ = 0;
};

}  // namespace mperl::detail
