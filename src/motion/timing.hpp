#pragma once

#include <span>
#include <vector>

#include "motion/spline.hpp"

namespace mperl::detail {

struct RateLimit {
  double speed = 0, acceleration = 0;
};

/// A spline, travelled from rest to rest in the least time that keeps each column within its limits.
/// After Pham and Pham, "A new approach to time-optimal path parameterization based on reachability analysis" (2018).
class TimedSpline {
 public:
  /// `top_rates` bounds the rate of the spline's parameter in each interval.
  TimedSpline(Spline spline, std::span<const RateLimit> limits, std::span<const double> top_rates);

  [[nodiscard]] double duration() const { return stations_.back().time; }
  /// Gives the first columns, as many as there is room for.
  void sample(double time, std::span<double> values) const;

 private:
  /// From one station to the next, the parameter's acceleration is constant.
  struct Station {
    double parameter = 0;
    size_t interval = 0;
    double rate_squared = 0;
    double time = 0;
  };

  void place_stations();
  void cap_rates(std::span<const RateLimit> limits, std::span<const double> top_rates);
  void find_rates(std::span<const RateLimit> limits);
  [[nodiscard]] double worst_overshoot(std::span<const RateLimit> limits) const;

  Spline spline_;
  std::vector<Station> stations_;
};

}  // namespace mperl::detail
