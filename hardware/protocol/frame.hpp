#pragma once

// Framing that host and firmware share. C++14 with C headers only, which is what avr-g++ 5.4 offers.

#include <stddef.h>
#include <stdint.h>

#ifdef __AVR__
#include <avr/pgmspace.h>
#define MPERL_IN_FLASH PROGMEM
#define MPERL_READ_FLASH(word) pgm_read_dword(&(word))
#else
#define MPERL_IN_FLASH
#define MPERL_READ_FLASH(word) (word)
#endif

namespace mperl {
namespace detail {
namespace wire {

constexpr uint8_t broadcast_address = 0;
constexpr uint8_t last_address = 126;
constexpr uint8_t unset_address = 127;  ///< Where a node with a blank EEPROM answers.
constexpr uint8_t reply_bit = 0x80;     ///< Set in the address of every frame that a node sends.

constexpr uint8_t header_bytes = 3;
constexpr uint8_t crc_bytes = 4;
constexpr uint8_t max_payload_bytes = 57;
constexpr uint8_t max_frame_bytes = header_bytes + max_payload_bytes + crc_bytes;

/// Bytes on the wire for a payload: the frame, one byte of stuffing and a zero at each end.
constexpr uint8_t wire_bytes(uint8_t payload) { return static_cast<uint8_t>(header_bytes + payload + crc_bytes + 3); }

struct CrcTable {
  uint32_t entry[256];
};

constexpr CrcTable make_crc_table() {
  CrcTable table{};
  for (uint16_t byte = 0; byte < 256; ++byte) {
    uint32_t value = byte;
    for (uint8_t bit = 0; bit < 8; ++bit) value = (value >> 1) ^ ((value & 1) ? 0x82F63B78 : 0);
    table.entry[byte] = value;
  }
  return table;
}

/// CRC-32C. Sixteen bits would pass one garbled frame in 65,536, which a noisy bus reaches within a day.
class Crc {
 public:
  void add(uint8_t byte) {
    static constexpr CrcTable table MPERL_IN_FLASH = make_crc_table();
    state_ = (state_ >> 8) ^ MPERL_READ_FLASH(table.entry[static_cast<uint8_t>(state_ ^ byte)]);
  }
  uint32_t value() const { return ~state_; }
  /// Whether the bytes so far end with the CRC of those before.
  bool closed() const { return state_ == 0xB798B438; }

 private:
  uint32_t state_ = 0xFFFFFFFF;
};

struct Frame {
  uint8_t address;
  uint8_t sequence;
  uint8_t command;
  const uint8_t* payload;
  uint8_t size;
};

/// Writes a frame with consistent overhead byte stuffing (Cheshire and Baker), so that a zero only ever separates
/// frames. `out` needs wire_bytes(frame.size) bytes, which is the count returned.
inline uint8_t encode(const Frame& frame, uint8_t* out) {
  uint8_t size = 2;
  Crc crc;
  out[size++] = frame.address;
  out[size++] = frame.sequence;
  out[size++] = frame.command;
  for (uint8_t i = 0; i < frame.size; ++i) out[size++] = frame.payload[i];
  for (uint8_t i = 2; i < size; ++i) crc.add(out[i]);
  uint32_t check = crc.value();
  for (uint8_t i = 0; i < crc_bytes; ++i, check >>= 8) out[size++] = static_cast<uint8_t>(check);

  uint8_t next_zero = size;
  out[0] = out[1] = out[size] = 0;
  for (uint8_t i = static_cast<uint8_t>(size - 1); i > 0; --i) {
    if (out[i] != 0) continue;
    out[i] = static_cast<uint8_t>(next_zero - i);
    next_zero = i;
  }
  return static_cast<uint8_t>(size + 1);
}

/// Finds the whole frames in a stream of bytes. Whatever came before, it is in step again after one zero.
class Decoder {
 public:
  /// Takes one byte. After true, frame() is valid until the next call.
  bool take(uint8_t byte) {
    if (byte == 0) return finish();
    if (block_left_ != 0) {
      --block_left_;
      append(byte);
    } else {
      if (started_) append(0);
      started_ = true;
      block_left_ = static_cast<uint8_t>(byte - 1);
    }
    return false;
  }

  Frame frame() const { return {bytes_[0], bytes_[1], bytes_[2], bytes_ + header_bytes, payload_size_}; }

 private:
  void append(uint8_t byte) {
    if (size_ >= max_frame_bytes) {
      size_ = max_frame_bytes + 1;
      return;
    }
    bytes_[size_++] = byte;
    crc_.add(byte);
  }

  bool finish() {
    const bool whole =
        block_left_ == 0 && size_ >= header_bytes + crc_bytes && size_ <= max_frame_bytes && crc_.closed();
    if (whole) payload_size_ = static_cast<uint8_t>(size_ - header_bytes - crc_bytes);
    size_ = block_left_ = 0;
    started_ = false;
    crc_ = Crc();
    return whole;
  }

  Crc crc_;
  uint8_t size_ = 0;
  uint8_t payload_size_ = 0;
  uint8_t block_left_ = 0;
  bool started_ = false;
  uint8_t bytes_[max_frame_bytes] = {};
};

}  // namespace wire
}  // namespace detail
}  // namespace mperl
