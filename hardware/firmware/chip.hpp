#pragma once

// The ATmega328P at 16 MHz. Each image is one source file, so these headers define their interrupts and variables.

#include <avr/interrupt.h>
#include <avr/io.h>
#include <util/delay.h>

#include "hardware/node/segment_queue.hpp"
#include "hardware/protocol/messages.hpp"

namespace wire = mperl::detail::wire;
namespace node = mperl::detail::node;

namespace {

/// Holds off interrupts for its lifetime.
class InterruptLock {
 public:
  __attribute__((always_inline)) InterruptLock() : saved_(SREG) { cli(); }
  __attribute__((always_inline)) ~InterruptLock() {
    __asm__ __volatile__("" ::: "memory");
    SREG = saved_;
  }

 private:
  uint8_t saved_;
};

/// Timer 1 counts ticks and runs free. Timer 2 wakes the main loop once a millisecond.
void start_timers() {
  TCCR1A = 0;
  TCCR1B = _BV(CS11);
  OCR2A = 124;
  TCCR2A = _BV(WGM21);
  TCCR2B = _BV(CS22) | _BV(CS20);
  TIMSK2 = _BV(OCIE2A);
}

/// Ticks since reset. The main loop calls this far more often than the timer wraps.
uint32_t ticks() {
  static uint32_t total;
  uint16_t timer;
  {
    const InterruptLock lock;
    timer = TCNT1;
  }
  return total += static_cast<uint16_t>(timer - static_cast<uint16_t>(total));
}

}  // namespace

EMPTY_INTERRUPT(TIMER2_COMPA_vect)
