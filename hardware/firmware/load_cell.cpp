#include "hardware/firmware/runtime.hpp"
#include "hardware/node/sensor.hpp"

namespace {

constexpr uint8_t data_pin = _BV(PD4), clock_pin = _BV(PD5);

// A clock held high for 60 µs powers the HX711 down, so no interrupt may stretch it.
bool clock_bit() {
  bool bit;
  {
    const InterruptLock lock;
    PORTD |= clock_pin;
    _delay_us(1);
    bit = PIND & data_pin;
    PORTD &= ~clock_pin;
  }
  _delay_us(1);
  return bit;
}

struct Probe {
  static bool sample(int32_t& value) {
    if (PIND & data_pin) return false;
    uint32_t bits = 0;
    for (uint8_t i = 0; i < 24; ++i) bits = bits << 1 | clock_bit();
    clock_bit();  // The 25th pulse asks for channel A at a gain of 128.
    value = static_cast<int32_t>(bits ^ 0x800000) - 0x800000;
    // A data line that stays low is shorted, and a reading at either rail is a broken or overloaded bridge.
    return (PIND & data_pin) && bits != 0x7FFFFF && bits != 0x800000;
  }
};

Probe probe;
node::Sensor<Probe, wire::Kind::load_cell> sensor(probe);

}  // namespace

int main() {
  PORTD = data_pin;
  DDRD = clock_pin;
  run(sensor);
}
