#pragma once

#include "hardware/firmware/chip.hpp"

namespace {
namespace link {

constexpr uint8_t driver_enable = _BV(PB0);  // Of an RS-485 transceiver.
constexpr uint8_t inbox_mask = 127;
constexpr uint8_t outbox_bytes = wire::wire_bytes(wire::Status::bytes);

volatile uint8_t inbox[inbox_mask + 1];
volatile uint8_t inbox_head;
volatile uint8_t inbox_tail;
uint8_t outbox[outbox_bytes];
volatile uint8_t unsent;
bool over_spi;

void open(const wire::Identity& identity) {
  over_spi = identity.link == wire::Link::spi;
  if (over_spi) {
    DDRB |= _BV(PB4);
    SPCR = _BV(SPE) | _BV(SPIE);
    SPDR = 0;
    return;
  }
  DDRB |= driver_enable;
  PORTD |= _BV(PD0);  // A transceiver lets RX float while it sends.
  const uint16_t eighths = (F_CPU / 8 + identity.baud / 2) / identity.baud;
  // Double speed samples each bit less often, so it is used only where it gives a closer rate.
  UCSR0A = eighths % 2 ? _BV(U2X0) : 0;
  UBRR0 = (eighths % 2 ? eighths : eighths / 2) - 1;
  UCSR0B = _BV(RXEN0) | _BV(TXEN0) | _BV(RXCIE0) | _BV(TXCIE0);
}

bool has_input() { return inbox_head != inbox_tail; }

uint8_t read() {
  const uint8_t head = inbox_head;
  inbox_head = (head + 1) & inbox_mask;
  return inbox[head];
}

// An overflow garbles a frame, which its CRC then rejects.
__attribute__((always_inline)) inline void keep(uint8_t byte) {
  const uint8_t tail = inbox_tail;
  inbox[tail] = byte;
  inbox_tail = (tail + 1) & inbox_mask;
}

__attribute__((always_inline)) inline uint8_t next_out() {
  const uint8_t left = unsent;
  unsent = left - 1;
  return outbox[static_cast<uint8_t>(outbox_bytes - left)];
}

void send_outbox() {
  const InterruptLock lock;
  unsent = outbox_bytes;
  if (over_spi) return;
  PORTB |= driver_enable;
  UCSR0B |= _BV(UDRIE0);
}

}  // namespace link
}  // namespace

ISR(USART_RX_vect) { link::keep(UDR0); }

ISR(USART_UDRE_vect) {
  if (link::unsent != 0) UDR0 = link::next_out();
  if (link::unsent == 0) UCSR0B &= ~_BV(UDRIE0);
}

// The line is let go only when the last stop bit has left.
ISR(USART_TX_vect) {
  if (link::unsent == 0) PORTB &= ~link::driver_enable;
}

ISR(SPI_STC_vect) {
  const uint8_t byte = SPDR;
  SPDR = link::unsent != 0 ? link::next_out() : 0;
  link::keep(byte);
}
