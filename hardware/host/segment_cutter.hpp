#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "hardware/protocol/messages.hpp"

namespace mperl::detail {

/// A segment that moves by less stands still.
inline constexpr double least_counts = 1e-9;

/// Turns a position that moves in straight pieces into segments. A count falls where the position passes half-way
/// between two counts, so the motor is never more than half a count from it.
class SegmentCutter {
 public:
  /// `exact` is where the path starts; the motor stands at `count`.
  SegmentCutter(std::int64_t count, double exact)
      : count_(count), exact_(std::clamp(exact, static_cast<double>(count) - 0.5, static_cast<double>(count) + 0.5)) {}

  wire::Segment cut(double end, std::uint16_t duration) {
    wire::Segment segment;
    segment.duration = duration;
    const std::int64_t counts = std::clamp<std::int64_t>(std::llround(end) - count_, -32767, 32767);
    if (counts == 0) {
      since_count_ = std::min(since_count_ + duration, 1e9);
    } else {
      const bool forward = counts > 0;
      const double interval = duration / std::max(std::abs(end - exact_), least_counts);
      const auto gaps = static_cast<double>(std::abs(counts) - 1);
      double first = std::abs(static_cast<double>(count_) + (forward ? 0.5 : -0.5) - exact_) * interval;
      const double last = std::min(first + gaps * interval, static_cast<double>(duration));
      if (forward != forward_) first = std::max(first, wire::reversal_ticks - since_count_);
      first = std::floor(std::min(first, static_cast<double>(duration)));
      const auto fine_interval = gaps > 0 ? static_cast<std::uint32_t>(std::max(last - first, 0.0) / gaps * 256) : 0;
      segment.counts = static_cast<std::int16_t>(counts);
      segment.first = static_cast<std::uint16_t>(first);
      segment.interval = static_cast<std::uint16_t>(fine_interval >> 8);
      segment.interval_256ths = static_cast<std::uint8_t>(fine_interval);
      since_count_ = duration - static_cast<double>(segment.last());
      forward_ = forward;
    }
    count_ += counts;
    exact_ = end;
    return segment;
  }

  [[nodiscard]] std::int64_t count() const { return count_; }

 private:
  std::int64_t count_;
  double exact_;
  double since_count_ = 1e9;
  bool forward_ = true;
};

}  // namespace mperl::detail
