#pragma once

#include "hardware/node/segment_queue.hpp"

namespace mperl {
namespace detail {
namespace node {

/// What all motors share: the checks on each segment, homing, the latched fault and the one way to a stop.
/// `Drive` is a Stepper, a Servo or a Wheel.
template <class Drive>
class Motor {
 public:
  explicit Motor(Drive& drive) : drive_(drive) {}

  const wire::Limits& limits() const { return limits_; }
  bool idle() const { return phase_ == Phase::idle; }
  /// True once after each `configure`, so that the board can store the limits.
  bool take_new_limits() {
    const bool fresh = new_limits_;
    new_limits_ = false;
    return fresh;
  }

  bool set_limits(const wire::Limits& limits) {
    const auto top = static_cast<int32_t>(wire::top_rate);
    if (limits.lowest > limits.highest || limits.rate > wire::top_rate || limits.homing_rate > top ||
        limits.homing_rate < -top || limits.full_rate > 10 * wire::top_rate) {
      return false;
    }
    limits_ = limits;
    least_gap_ = limits.rate == 0 ? 0xFFFFFFFF : wire::ticks_per_second / limits.rate;
    return true;
  }

  void heard(uint32_t now) { last_heard_ = now; }
  void stop() {
    if (!idle()) brake(wire::Fault::stopped);
  }

  void report(wire::Status& status) {
    status.kind = Drive::kind;
    status.fault = fault_;
    status.flags = (idle() ? 0 : wire::Status::moving_flag) | (homed_ ? wire::Status::known_flag : 0);
    status.room = static_cast<uint8_t>(wire::queue_capacity - drive_.queue().size());
    status.serial = accepted_;
    status.position = drive_.position();
  }

  wire::Result run(wire::Command command, const uint8_t* payload, uint8_t size, uint32_t now) {
    using wire::Command;
    if (command < Command::clear || command > Command::release) return wire::Result::unknown_command;
    if (command == Command::queue || command == Command::start) {
      if (fault_ != wire::Fault::none) return wire::Result::faulted;
      return command == Command::queue ? enqueue(payload, size) : arm(payload, size);
    }
    if (!idle()) return wire::Result::busy;
    if (command == Command::clear) {
      fault_ = wire::Fault::none;
    } else if (command == Command::release) {
      drive_.power(homed_ = false);
    } else if (command == Command::configure) {
      if (size != wire::Limits::bytes || !set_limits(wire::unpack<wire::Limits>(payload))) {
        return wire::Result::malformed;
      }
      new_limits_ = true;
    } else if (fault_ != wire::Fault::none) {
      return wire::Result::faulted;
    } else if (command == Command::set_position) {
      if (size != wire::Word::bytes) return wire::Result::malformed;
      drive_.set_position(static_cast<int32_t>(wire::unpack<wire::Word>(payload).value));
      drive_.power(homed_ = true);
    } else {
      if (Drive::kind != wire::Kind::stepper || limits_.homing_rate == 0) return wire::Result::malformed;
      homed_ = false;
      drive_.power(true);
      search(tripped() ? Phase::leaving : Phase::seeking, now);
    }
    return wire::Result::done;
  }

  /// Called at least once a millisecond.
  void poll(uint32_t now) {
    const wire::Fault trouble = drive_.poll(now, limits_);
    if (trouble != wire::Fault::none) {
      abandon(trouble);
      if (Drive::kind != wire::Kind::stepper) drive_.power(false);
    }
    if (idle()) return;
    if (now - last_heard_ > wire::silence_ticks) brake(wire::Fault::silence);
    if (homed_ && drive_.running() && ran_into_switch()) abandon(wire::Fault::end_stop);

    switch (phase_) {
      case Phase::armed: return await_start(now);
      case Phase::playing: return watch_queue();
      case Phase::braking: return slow_down();
      case Phase::leaving:
      case Phase::seeking: return go_on_searching(now);
      default: return;
    }
  }

 private:
  enum class Phase : uint8_t { idle, filling, armed, playing, braking, leaving, seeking };

  // The node makes its own segments for braking and homing. Their speed is in 256ths of a count for each.
  static constexpr uint16_t own_ticks = 8000;
  static constexpr uint16_t own_per_second = wire::ticks_per_second / own_ticks;
  static constexpr uint8_t longest_braking = own_per_second / 2;
  static constexpr uint8_t clearance_segments = own_per_second / 10;

  bool tripped() const { return drive_.switch_closed() != (limits_.normally_closed != 0); }

  // A switch that trips well before its place means that steps were lost, or that something is in the way.
  bool ran_into_switch() {
    if (limits_.homing_rate == 0 || !tripped()) return false;
    const int32_t sign = limits_.homing_rate > 0 ? 1 : -1;
    const int32_t slack = 4 + sign * limits_.homing_rate / 20;
    const int32_t position = drive_.position();
    const int32_t short_by = sign > 0 ? difference(limits_.end_stop, position) : difference(position, limits_.end_stop);
    const typename Drive::Lock lock;
    return short_by > slack && sign * drive_.queue().playing().counts > 0;
  }

  wire::Result enqueue(const uint8_t* payload, uint8_t size) {
    if (size <= wire::Batch::bytes || (size - wire::Batch::bytes) % wire::Segment::bytes != 0) {
      return wire::Result::malformed;
    }
    if (!homed_) return wire::Result::not_homed;
    if (!idle() && ended_) return wire::Result::busy;
    const auto batch = wire::unpack<wire::Batch>(payload);
    if (batch.index != (idle() ? 0 : accepted_)) return wire::Result::out_of_order;
    const auto count = static_cast<uint8_t>((size - wire::Batch::bytes) / wire::Segment::bytes);
    if (drive_.queue().size() + count > wire::queue_capacity) return wire::Result::queue_full;
    if (idle()) {
      phase_ = Phase::filling;
      planned_ = drive_.committed();
      accepted_ = 0;
      since_count_ = wire::ticks_per_second;
    }
    for (uint8_t i = 0; i < count; ++i) {
      const auto segment = wire::unpack<wire::Segment>(payload + wire::Batch::bytes + i * wire::Segment::bytes);
      const wire::Fault fault = admit(segment);
      if (fault != wire::Fault::none) {
        brake(fault);
        return wire::Result::faulted;
      }
      drive_.queue().push(segment);
      ++accepted_;
    }
    ended_ = batch.ends_move != 0;
    return wire::Result::done;
  }

  wire::Fault admit(const wire::Segment& segment) {
    if (segment.duration < wire::shortest_segment_ticks || segment.duration > wire::longest_segment_ticks) {
      return wire::Fault::speed;
    }
    if (segment.counts == 0) {
      if (since_count_ < wire::ticks_per_second) since_count_ += segment.duration;
      return wire::Fault::none;
    }
    const bool forward = segment.counts > 0;
    const uint32_t last = segment.last();
    if (limits_.rate == 0 || last > segment.duration || (segment.magnitude() > 1 && segment.interval < least_gap_) ||
        since_count_ + segment.first < (forward == forward_ ? least_gap_ : wire::reversal_ticks)) {
      return wire::Fault::speed;
    }
    if (segment.magnitude() > room_to_travel(forward)) return wire::Fault::travel;
    planned_ = advanced(planned_, segment.counts);
    forward_ = forward;
    since_count_ = segment.duration - last;
    return wire::Fault::none;
  }

  // From outside its travel a motor may still move back toward it.
  uint32_t room_to_travel(bool forward) const {
    if (forward ? planned_ >= limits_.highest : planned_ <= limits_.lowest) return 0;
    return static_cast<uint32_t>(forward ? difference(limits_.highest, planned_)
                                         : difference(planned_, limits_.lowest));
  }

  wire::Result arm(const uint8_t* payload, uint8_t size) {
    if (size != wire::Word::bytes) return wire::Result::malformed;
    if (phase_ != Phase::filling) return wire::Result::out_of_order;
    start_ = wire::unpack<wire::Word>(payload).value;
    phase_ = Phase::armed;
    return wire::Result::done;
  }

  void await_start(uint32_t now) {
    const auto ahead = static_cast<int32_t>(start_ - now);
    if (ahead > 16000) return;
    if (ahead < 2000) return brake(wire::Fault::late);
    drive_.begin(start_);
    phase_ = Phase::playing;
  }

  // The last segment is still playing when the queue runs dry, which leaves time to add a ramp to it.
  void watch_queue() {
    const bool running = drive_.running();
    if (drive_.queue().empty() ? !ended_ : !running) return brake(wire::Fault::underrun);
    if (!running) phase_ = Phase::idle;
  }

  void latch(wire::Fault fault) {
    if (fault_ == wire::Fault::none) fault_ = fault;
  }

  /// Stops dead, after which the position is unknown.
  void abandon(wire::Fault fault) {
    latch(fault);
    drive_.halt();
    homed_ = false;
    phase_ = Phase::idle;
  }

  /// Drops what is queued and slows to rest.
  void brake(wire::Fault fault) {
    if (phase_ == Phase::leaving || phase_ == Phase::seeking) return abandon(fault);
    latch(fault);
    if (phase_ == Phase::braking) return;
    wire::Segment playing;
    {
      const typename Drive::Lock lock;
      drive_.queue().clear();
      planned_ = drive_.committed();
      if (phase_ == Phase::playing) playing = drive_.queue().playing();
    }
    phase_ = Phase::braking;
    ended_ = true;
    forward_ = playing.counts > 0;
    speed_ = playing.counts == 0 ? 0 : playing.magnitude() * (uint32_t{own_ticks} << 8) / playing.duration;
    fraction_ = 128;
    slowing_ = limits_.deceleration / (uint32_t{own_per_second} * own_per_second / 256) + 1;
    if (slowing_ < speed_ / longest_braking) {
      slowing_ = speed_ / longest_braking;
      distrust_steps();
    }
    slow_down();
  }

  // A stepper that stops faster than it can has slipped.
  void distrust_steps() {
    if (Drive::kind == wire::Kind::stepper) homed_ = false;
  }

  void slow_down() {
    while (speed_ > slowing_ && drive_.queue().size() < 2) {
      speed_ -= slowing_;
      const wire::Segment segment = own_segment();
      if (!drive_.running() || segment.magnitude() > room_to_travel(forward_)) {
        if (speed_ > 256) distrust_steps();
        speed_ = 0;
        break;
      }
      planned_ = advanced(planned_, segment.counts);
      drive_.queue().push(segment);
    }
    if (drive_.running()) return;
    drive_.halt();
    phase_ = Phase::idle;
  }

  wire::Segment own_segment() {
    wire::Segment segment;
    const uint32_t reached = fraction_ + speed_;
    const auto count = static_cast<int16_t>(reached >> 8);
    segment.duration = own_ticks;
    segment.counts = static_cast<int16_t>(forward_ ? count : -count);
    if (count > 0) segment.first = static_cast<uint16_t>((256UL - fraction_) * own_ticks / speed_);
    if (count > 1) segment.interval = static_cast<uint16_t>((uint32_t{own_ticks} << 8) / speed_);
    fraction_ = static_cast<uint8_t>(reached);
    return segment;
  }

  void search(Phase phase, uint32_t now) {
    drive_.halt();
    phase_ = phase;
    ended_ = true;
    forward_ = (limits_.homing_rate > 0) == (phase == Phase::seeking);
    const auto rate = static_cast<uint32_t>(limits_.homing_rate > 0 ? limits_.homing_rate : -limits_.homing_rate);
    speed_ = rate * 256 / own_per_second;
    searched_ = 0;
    cleared_for_ = 0;
    drive_.queue().push(own_segment());
    drive_.queue().push(own_segment());
    drive_.begin(now + 16000);  // Time for a driver that was just enabled to wake.
  }

  // The switch is always met from the same side: if it is pressed at the start, the motor first backs clear of it.
  void go_on_searching(uint32_t now) {
    if (phase_ == Phase::seeking && tripped()) {
      drive_.halt();
      drive_.set_position(limits_.end_stop);
      homed_ = true;
      phase_ = Phase::idle;
      return;
    }
    if (drive_.queue().size() >= 2) return;
    if (phase_ == Phase::leaving) {
      cleared_for_ = tripped() ? 0 : static_cast<uint8_t>(cleared_for_ + 1);
      if (cleared_for_ > clearance_segments) return search(Phase::seeking, now);
    }
    const wire::Segment segment = own_segment();
    searched_ += segment.magnitude();
    // A switch that stays pressed is broken or miswired, so backing off gives up early.
    const uint32_t reach = phase_ == Phase::leaving ? limits_.homing_reach / 8 + speed_ / 4 : limits_.homing_reach;
    if (searched_ > reach || !drive_.running()) return abandon(wire::Fault::homing);
    drive_.queue().push(segment);
  }

  Drive& drive_;
  Phase phase_ = Phase::idle;
  wire::Fault fault_ = wire::Fault::restarted;
  bool homed_ = false;
  bool ended_ = false;
  bool forward_ = true;
  bool new_limits_ = false;
  uint8_t fraction_ = 0;
  uint8_t cleared_for_ = 0;
  uint16_t accepted_ = 0;
  int32_t planned_ = 0;  ///< Where the queue ends.
  uint32_t last_heard_ = 0;
  uint32_t start_ = 0;
  uint32_t least_gap_ = 0xFFFFFFFF;
  uint32_t since_count_ = 0;  ///< Ticks from the last queued count to the end of the queue.
  uint32_t speed_ = 0;
  uint32_t slowing_ = 0;
  uint32_t searched_ = 0;
  wire::Limits limits_;
};

}  // namespace node
}  // namespace detail
}  // namespace mperl
