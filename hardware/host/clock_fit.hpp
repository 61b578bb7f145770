#pragma once

#include <cmath>
#include <cstdint>

#include "hardware/protocol/messages.hpp"

namespace mperl::detail {

/// A ceramic resonator is within 1% of its rate.
inline constexpr double first_rate_variance = 1e-4;

/// A node's clock as a function of the host's: a Kalman filter over its offset and rate. A reading counts for as much
/// as its round trip was quick, and after a long pause the offset is learnt afresh while the rate is kept.
class ClockFit {
 public:
  /// The node's clock showed `tick` at some host time from `earliest` to `latest`.
  void observe(std::uint32_t tick, double earliest, double latest) {
    const double time = (earliest + latest) / 2;
    const double noise = std::pow((latest - earliest) / 2, 2) + reading_noise * reading_noise;
    if (readings_++ == 0) {
      time_ = time;
      seconds_ = tick / frequency;
      offset_variance_ = noise;
      return;
    }
    const double step = time - time_;
    const double wander = rate_wander * rate_wander * std::abs(step);
    offset_variance_ += step * (2 * covariance_ + step * (rate_variance_ + wander / 3));
    covariance_ += step * (rate_variance_ + wander / 2);
    rate_variance_ += wander;
    seconds_ += rate_ * step;
    time_ = time;

    // The tick wraps every 36 minutes; the prediction says which lap it is on.
    const double surprise = std::remainder(tick - seconds_ * frequency, 0x1p32) / frequency;
    const double total = offset_variance_ + noise;
    seconds_ += offset_variance_ / total * surprise;
    rate_ += covariance_ / total * surprise;
    rate_variance_ -= covariance_ * covariance_ / total;
    covariance_ *= noise / total;
    offset_variance_ *= noise / total;
  }

  /// Not wrapped to 32 bits.
  [[nodiscard]] std::int64_t tick_at(double time) const {
    return std::llround((seconds_ + rate_ * (time - time_)) * frequency);
  }
  /// The standard deviation of tick_at(time), in seconds.
  [[nodiscard]] double uncertainty(double time) const {
    const double step = time - time_;
    return readings_ < 2 ? 1 : std::sqrt(offset_variance_ + step * (2 * covariance_ + step * rate_variance_));
  }
  /// Node seconds in a host second.
  [[nodiscard]] double rate() const { return rate_; }

 private:
  static constexpr double frequency = wire::ticks_per_second;
  static constexpr double reading_noise = 30e-6;
  static constexpr double rate_wander = 1e-5;  // For each root second: a ceramic resonator that warms up.

  std::int64_t readings_ = 0;
  double time_ = 0;
  double seconds_ = 0;
  double rate_ = 1;
  double offset_variance_ = 0;
  double covariance_ = 0;
  double rate_variance_ = first_rate_variance;
};

}  // namespace mperl::detail
