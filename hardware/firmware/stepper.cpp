#include "hardware/node/stepper.hpp"

#include "hardware/firmware/runtime.hpp"

namespace {

constexpr uint8_t end_stop_pin = _BV(PD4), step_pin = _BV(PD5), direction_pin = _BV(PD6), disable_pin = _BV(PD7);

struct Board {
  using Lock = InterruptLock;

  static uint16_t timer() { return TCNT1; }
  static void set_alarm(uint16_t tick) { OCR1A = tick; }
  static void start_alarms() {
    OCR1A = TCNT1 - 1;
    TIFR1 = _BV(OCF1A);
    TIMSK1 = _BV(OCIE1A);
  }
  __attribute__((always_inline)) static void stop_alarms() { TIMSK1 = 0; }

  __attribute__((always_inline)) static void pulse() {
    PORTD |= step_pin;
    __builtin_avr_delay_cycles(30);  // 2 µs in all, which suits the A4988, the DRV8825 and the TMC2209.
    PORTD &= ~step_pin;
  }
  __attribute__((always_inline)) static void direction(bool forward) {
    forward ? PORTD |= direction_pin : PORTD &= ~direction_pin;
  }
  static void enable(bool on) {
    const Lock lock;
    on ? PORTD &= ~disable_pin : PORTD |= disable_pin;
  }
  static bool switch_closed() { return (PIND & end_stop_pin) == 0; }
};

Board board;
node::Stepper<Board> stepper(board);
node::Motor<node::Stepper<Board>> motor(stepper);

}  // namespace

// Loading a segment needs many registers. As a routine that saves its own, it costs the other steps nothing.
extern "C" __attribute__((signal, used, externally_visible)) void __vector_load_segment() { stepper.load(); }

ISR(TIMER1_COMPA_vect) {
  if (!stepper.step()) __asm__ __volatile__("call __vector_load_segment" ::: "memory");
}

int main() {
  PORTD = end_stop_pin | disable_pin;
  DDRD = step_pin | direction_pin | disable_pin;
  run(motor);
}
