#include "hardware/firmware/runtime.hpp"
#include "hardware/node/followers.hpp"

namespace {

constexpr uint8_t power_pin = _BV(PD6), direction_pin = _BV(PD7), encoder_pins = _BV(PC0) | _BV(PC1);

volatile uint32_t edge_count;
uint8_t last_phase;

/// The place of the encoder's two lines in their cycle of four.
__attribute__((always_inline)) inline uint8_t phase() {
  const uint8_t gray = PINC & encoder_pins;
  return gray ^ (gray >> 1);
}

struct Board {
  static int32_t edges() {
    const InterruptLock lock;
    return static_cast<int32_t>(edge_count);
  }

  /// From -255 to 255.
  static void drive(int16_t power) {
    power > 0 ? PORTD |= direction_pin : PORTD &= ~direction_pin;
    OCR0A = power < 0 ? -power : power;
    // Fast PWM still gives a spike at zero, so the pin is then taken from the timer.
    TCCR0A = _BV(WGM01) | _BV(WGM00) | (power != 0 ? _BV(COM0A1) : 0);
  }
};

Board board;
node::Wheel<Board> wheel(board);
node::Motor<node::Wheel<Board>> motor(wheel);

}  // namespace

ISR(PCINT1_vect) {
  const uint8_t now = phase();
  const uint8_t change = (now - last_phase) & 3;
  last_phase = now;
  if (change == 1) ++edge_count;
  if (change == 3) --edge_count;
}

int main() {
  DDRD = power_pin | direction_pin;
  PORTC = encoder_pins;
  Board::drive(0);
  TCCR0B = _BV(CS01);
  last_phase = phase();
  PCMSK1 = encoder_pins;
  PCICR = _BV(PCIE1);
  run(motor);
}
