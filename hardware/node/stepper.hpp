#pragma once

#include "hardware/node/segment_queue.hpp"

namespace mperl {
namespace detail {
namespace node {

/// Plays segments as STEP and DIR pulses, from the compare interrupt of a free-running 16-bit timer.
template <class Board>
class Stepper {
 public:
  using Lock = typename Board::Lock;
  static constexpr wire::Kind kind = wire::Kind::stepper;

  explicit Stepper(Board& board) : board_(board) {}

  SegmentQueue& queue() { return queue_; }
  bool running() const { return running_; }
  bool switch_closed() const { return board_.switch_closed(); }
  void power(bool on) { board_.enable(on); }

  /// Where the segment being played ends. The caller holds the lock.
  int32_t committed() const { return committed_; }

  int32_t position() const {
    const Lock lock;
    return advanced(committed_, forward_ ? -static_cast<int32_t>(remaining_) : static_cast<int32_t>(remaining_));
  }
  void set_position(int32_t position) { committed_ = position; }

  /// `start` is at most 10 ms ahead.
  void begin(uint32_t start) {
    const Lock lock;
    due_ = board_.timer();
    segment_end_ = static_cast<uint16_t>(start);
    running_ = true;
    board_.start_alarms();
    load();
  }

  void halt() {
    const Lock lock;
    committed_ = position();
    remaining_ = 0;
    queue_.clear();
    finish();
  }

  wire::Fault poll(uint32_t /*now*/, const wire::Limits& /*limits*/) {
    if (!late_) return wire::Fault::none;
    late_ = false;
    return wire::Fault::late;
  }

  /// Answers an alarm. False if the segment is used up, and load() must follow.
  __attribute__((always_inline)) bool step() {
    if (remaining_ == 0) return false;
    board_.pulse();
    if (--remaining_ == 0) return false;
    const uint8_t before = phase_;
    phase_ = static_cast<uint8_t>(before + interval_256ths_);
    schedule(static_cast<uint16_t>(interval_ + (phase_ < before ? 1 : 0)));
    return true;
  }

  // The next segment is taken up at the last step of this one, so that a boundary costs no interrupt of its own.
  __attribute__((always_inline)) void load() {
    if (queue_.empty()) return finish();
    const wire::Segment& segment = queue_.pop();
    committed_ = advanced(committed_, segment.counts);
    remaining_ = segment.magnitude();
    interval_ = segment.interval;
    interval_256ths_ = segment.interval_256ths;
    phase_ = 0;
    uint16_t event = segment_end_;
    segment_end_ = static_cast<uint16_t>(event + segment.duration);
    if (remaining_ == 0) {
      event = static_cast<uint16_t>(event + segment.duration / 2);
    } else {
      event = static_cast<uint16_t>(event + segment.first);
      forward_ = segment.counts > 0;
      board_.direction(forward_);
    }
    schedule(static_cast<uint16_t>(event - due_));
  }

 private:
  static constexpr uint8_t least_wait = 6;  // Also gives STEP its low time and DIR its set-up time.
  static constexpr uint16_t most_lateness = 1000;

  // An alarm set in the past would wait for the timer to wrap. A step that is overdue goes out at once instead, and
  // those after it keep their times.
  __attribute__((always_inline)) void schedule(uint16_t wait) {
    const auto elapsed = static_cast<uint16_t>(board_.timer() - due_);
    due_ = static_cast<uint16_t>(due_ + wait);
    if (static_cast<uint16_t>(elapsed + least_wait) <= wait) return board_.set_alarm(due_);
    if (elapsed > static_cast<uint16_t>(wait + most_lateness)) {
      late_ = true;
      return finish();
    }
    board_.set_alarm(static_cast<uint16_t>(board_.timer() + least_wait));
  }

  __attribute__((always_inline)) void finish() {
    board_.stop_alarms();
    running_ = false;
  }

  Board& board_;
  int32_t committed_ = 0;
  uint16_t remaining_ = 0;
  uint16_t interval_ = 0;
  uint16_t due_ = 0;
  uint16_t segment_end_ = 0;
  uint8_t interval_256ths_ = 0;
  uint8_t phase_ = 0;
  bool forward_ = true;
  volatile bool running_ = false;
  volatile bool late_ = false;
  SegmentQueue queue_;
};

}  // namespace node
}  // namespace detail
}  // namespace mperl
