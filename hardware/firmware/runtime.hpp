#pragma once

#include <avr/eeprom.h>
#include <avr/sleep.h>
#include <avr/wdt.h>

#include "hardware/firmware/link.hpp"
#include "hardware/node/motor.hpp"
#include "hardware/node/station.hpp"

namespace {

uint8_t* in_eeprom(uint16_t address) { return reinterpret_cast<uint8_t*>(address); }

wire::Identity load_identity() {
  wire::Record<wire::Identity> record;
  memcpy_P(record.bytes, reinterpret_cast<const void*>(wire::identity_in_flash), record.size);
  if (record.valid()) eeprom_update_block(record.bytes, in_eeprom(wire::identity_in_eeprom), record.size);
  eeprom_read_block(record.bytes, in_eeprom(wire::identity_in_eeprom), record.size);
  return record.or_default();
}

/// A sensor has nothing to store.
template <class Device>
struct Storage {
  void load(Device&) {}
  void poll(Device&) {}
};

/// A write takes 3.4 ms, so limits are stored a byte at a time, with no waiting, and only at rest.
template <class Drive>
struct Storage<node::Motor<Drive>> {
  wire::Record<wire::Limits> record;
  uint8_t unwritten = 0;

  void load(node::Motor<Drive>& motor) {
    eeprom_read_block(record.bytes, in_eeprom(wire::limits_in_eeprom), record.size);
    motor.set_limits(record.or_default());
  }

  void poll(node::Motor<Drive>& motor) {
    if (motor.take_new_limits()) {
      record.seal(motor.limits());
      unwritten = record.size;
    }
    if (unwritten == 0 || !motor.idle() || !eeprom_is_ready()) return;
    --unwritten;
    eeprom_update_byte(in_eeprom(wire::limits_in_eeprom + unwritten), record.bytes[unwritten]);
  }
};

void sleep_until_interrupt() {
  cli();
  if (link::has_input()) {
    sei();
    return;
  }
  sei();  // Takes effect after the next instruction, so no byte slips in before the sleep.
  sleep_cpu();
}

template <class Device>
[[noreturn]] void run(Device& device) {
  MCUSR = 0;
  wdt_enable(WDTO_120MS);
  static node::Station<Device> station(device);
  static Storage<Device> storage;
  const wire::Identity identity = load_identity();
  station.set_address(identity.address);
  storage.load(device);
  link::open(identity);
  start_timers();
  sleep_enable();
  wdt_enable(WDTO_60MS);
  sei();

  uint32_t last_poll = 0;
  for (;;) {
    for (uint8_t budget = 16; budget != 0 && link::has_input(); --budget) {
      if (!station.take(link::read())) continue;
      const uint32_t now = ticks();
      if (!station.serve(now) || link::unsent != 0) continue;
      station.reply(now, link::outbox);
      link::send_outbox();
    }
    const uint32_t now = ticks();
    if (now - last_poll >= 400) {  // Every step wakes the loop; polling at each would starve the link.
      last_poll = now;
      wdt_reset();
      device.poll(now);
      storage.poll(device);
    }
    sleep_until_interrupt();
  }
}

}  // namespace
