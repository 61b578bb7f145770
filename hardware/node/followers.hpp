#pragma once

#include "hardware/node/segment_queue.hpp"

namespace mperl {
namespace detail {
namespace node {

/// Plays segments as a moving set point, from the main loop.
class Follower {
 public:
  /// No interrupt touches a follower.
  struct Lock {
    Lock() {}
  };

  SegmentQueue& queue() { return queue_; }
  bool running() const { return running_; }
  static bool switch_closed() { return false; }
  int32_t committed() const { return committed_; }

  void begin(uint32_t start) {
    segment_end_ = start;
    running_ = true;
    load();
  }

  void halt() {
    queue_.clear();
    running_ = false;
    committed_ = set_point_;
  }

 protected:
  void jump_to(int32_t position) { set_point_ = committed_ = position; }
  int32_t set_point() const { return set_point_; }
  /// Counts a second.
  int32_t rate() const { return rate_; }

  void follow(uint32_t now) {
    while (running_ && static_cast<int32_t>(now - segment_end_) >= 0) load();
    rate_ = 0;
    if (!running_) {
      set_point_ = committed_;
      return;
    }
    const wire::Segment& segment = queue_.playing();
    const auto left = static_cast<int32_t>(segment_end_ - now);
    if (left > segment.duration) return;
    set_point_ = advanced(committed_, -(segment.counts * left / segment.duration));
    rate_ = segment.counts * static_cast<int32_t>(wire::ticks_per_second) / segment.duration;
  }

 private:
  void load() {
    running_ = !queue_.empty();
    if (!running_) return;
    const wire::Segment& segment = queue_.pop();
    committed_ = advanced(committed_, segment.counts);
    segment_end_ += segment.duration;
  }

  int32_t committed_ = 0;
  int32_t set_point_ = 0;
  int32_t rate_ = 0;
  uint32_t segment_end_ = 0;
  bool running_ = false;
  SegmentQueue queue_;
};

/// A hobby servo. Its position is the width of its pulse, in ticks; it gets none until it is given a position.
template <class Board>
class Servo : public Follower {
 public:
  static constexpr wire::Kind kind = wire::Kind::servo;
  static constexpr int32_t narrowest = 600, widest = 5400;

  explicit Servo(Board& board) : board_(board) {}

  int32_t position() const { return set_point(); }
  void set_position(int32_t position) { jump_to(position); }
  void power(bool on) { powered_ = on; }

  wire::Fault poll(uint32_t now, const wire::Limits& /*limits*/) {
    follow(now);
    const bool possible = set_point() >= narrowest && set_point() <= widest;
    board_.pulse_width(powered_ && possible ? static_cast<uint16_t>(set_point()) : 0);
    return powered_ && !possible ? wire::Fault::travel : wire::Fault::none;
  }

 private:
  Board& board_;
  bool powered_ = false;
};

/// A DC motor with a quadrature encoder. The power is the commanded speed plus a term in the distance it lags by.
template <class Board>
class Wheel : public Follower {
 public:
  static constexpr wire::Kind kind = wire::Kind::wheel;

  explicit Wheel(Board& board) : board_(board) {}

  int32_t position() const { return advanced(board_.edges(), offset_); }
  void set_position(int32_t position) {
    offset_ = difference(position, board_.edges());
    jump_to(position);
  }
  void power(bool on) { powered_ = on; }

  wire::Fault poll(uint32_t now, const wire::Limits& limits) {
    follow(now);
    const auto full = static_cast<int32_t>(limits.full_rate);
    const int32_t lag = difference(set_point(), position());
    const bool stalled = lag > full / 4 || lag < -full / 4;
    if (!powered_ || full == 0 || stalled) {
      board_.drive(0);
      return powered_ && stalled ? wire::Fault::stalled : wire::Fault::none;
    }
    int32_t wanted = rate() + lag * catch_up_per_second;
    if (wanted > full) wanted = full;
    if (wanted < -full) wanted = -full;
    board_.drive(static_cast<int16_t>(wanted * 255 / full));
    return wire::Fault::none;
  }

 private:
  static constexpr int32_t catch_up_per_second = 20;

  Board& board_;
  int32_t offset_ = 0;
  bool powered_ = false;
};

}  // namespace node
}  // namespace detail
}  // namespace mperl
