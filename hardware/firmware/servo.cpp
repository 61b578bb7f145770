#include "hardware/firmware/runtime.hpp"
#include "hardware/node/followers.hpp"

namespace {

constexpr uint8_t signal_pin = _BV(PB1);
constexpr uint16_t period = wire::ticks_per_second / 50;

volatile uint16_t width;

struct Board {
  static void pulse_width(uint16_t ticks) {
    const InterruptLock lock;
    width = ticks;
  }
};

Board board;
node::Servo<Board> servo(board);
node::Motor<node::Servo<Board>> motor(servo);

}  // namespace

// Timer 1 must run free to serve as the clock, so each edge is an alarm of its own. The link's interrupts can delay
// an edge by a few microseconds, which is within a servo's dead band.
ISR(TIMER1_COMPA_vect) {
  static uint16_t high_for;
  PORTB = high_for == 0 && width != 0 ? PORTB | signal_pin : PORTB & ~signal_pin;
  if (PORTB & signal_pin) {
    high_for = width;
    OCR1A += high_for;
  } else {
    OCR1A += period - high_for;
    high_for = 0;
  }
}

int main() {
  DDRB = signal_pin;
  OCR1A = period;
  TIMSK1 = _BV(OCIE1A);
  run(motor);
}
