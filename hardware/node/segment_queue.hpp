#pragma once

#include "hardware/protocol/messages.hpp"

namespace mperl {
namespace detail {
namespace node {

/// Positions wrap, as a wheel's must.
inline int32_t advanced(int32_t position, int32_t counts) {
  return static_cast<int32_t>(static_cast<uint32_t>(position) + static_cast<uint32_t>(counts));
}
inline int32_t difference(int32_t to, int32_t from) {
  return static_cast<int32_t>(static_cast<uint32_t>(to) - static_cast<uint32_t>(from));
}

/// A ring that the main loop fills and an interrupt may empty.
class SegmentQueue {
 public:
  uint8_t size() const { return (tail_ - head_) & mask; }
  bool empty() const { return head_ == tail_; }

  void push(const wire::Segment& segment) {
    slots_[tail_] = segment;
    __asm__ __volatile__("" ::: "memory");  // The slot is whole before the interrupt can see it.
    tail_ = (tail_ + 1) & mask;
  }
  const wire::Segment& pop() {
    const uint8_t slot = head_;
    head_ = (slot + 1) & mask;
    return slots_[slot];
  }
  /// The segment that pop() gave last. Its slot is the one that a full ring leaves unused.
  const wire::Segment& playing() const { return slots_[(head_ - 1) & mask]; }
  void clear() { tail_ = head_; }

 private:
  static constexpr uint8_t mask = wire::queue_capacity;
  static_assert((mask & (mask + 1)) == 0, "the ring's length must be a power of two");

  volatile uint8_t head_ = 0;
  volatile uint8_t tail_ = 0;
  wire::Segment slots_[mask + 1];
};

}  // namespace node
}  // namespace detail
}  // namespace mperl
