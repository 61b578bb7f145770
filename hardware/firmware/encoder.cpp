#include "hardware/firmware/runtime.hpp"
#include "hardware/node/sensor.hpp"

namespace {

// One read of the AS5600 takes STATUS and the two bytes of RAW ANGLE that follow it. No register is ever written.
constexpr uint8_t chip_address = 0x36 << 1, status_register = 0x0B, magnet_found = 0x20;
constexpr uint8_t go_on = _BV(TWINT) | _BV(TWEN) | _BV(TWIE);

enum Stage : uint8_t { started, addressed, pointed, restarted, reading, got_status, got_high, got_low, done, failed };

volatile uint8_t stage = failed;
volatile uint8_t received[3];

struct Probe {
  static bool sample(int32_t& angle) {
    const bool good = stage == done && (received[0] & magnet_found);
    angle = (received[1] & 0x0F) << 8 | received[2];
    if (stage < done) TWCR = 0;  // The bus hung: start afresh.
    stage = started;
    TWCR = go_on | _BV(TWSTA);
    return good;
  }
};

Probe probe;
node::Sensor<Probe, wire::Kind::encoder> sensor(probe);

}  // namespace

ISR(TWI_vect) {
  const uint8_t status = TWSR & 0xF8;
  const bool refused = status == 0x00 || status == 0x20 || status == 0x30 || status == 0x38 || status == 0x48;
  const uint8_t now = refused ? static_cast<uint8_t>(failed) : stage;
  uint8_t control = go_on;
  if (now >= got_status && now <= got_low) received[now - got_status] = TWDR;
  switch (now) {
    case started: TWDR = chip_address; break;
    case addressed: TWDR = status_register; break;
    case pointed: control |= _BV(TWSTA); break;
    case restarted: TWDR = chip_address | 1; break;
    case reading:
    case got_status: control |= _BV(TWEA); break;
    case got_high: break;
    default: control = _BV(TWINT) | _BV(TWEN) | _BV(TWSTO);
  }
  stage = now < done ? now + 1 : now;
  TWCR = control;
}

int main() {
  TWBR = (F_CPU / 100000 - 16) / 2;
  run(sensor);
}
