#pragma once

// What frames carry; docs/protocol.md is the reference. A count is a node's unit of position: a step, half a
// microsecond of servo pulse, or an encoder edge.

#include "hardware/protocol/frame.hpp"

namespace mperl {
namespace detail {
namespace wire {

constexpr uint8_t version = 1;

constexpr uint32_t ticks_per_second = 2000000;
constexpr uint32_t silence_ticks = ticks_per_second / 1000 * 70;  ///< A moving node that hears nothing this long stops.
constexpr uint16_t shortest_segment_ticks = 2000;
constexpr uint16_t longest_segment_ticks = 24000;
constexpr uint16_t reversal_ticks = 40;  ///< The least time between two counts of opposite sign.
constexpr uint32_t top_rate = 60000;     ///< Counts a second that no node exceeds, whatever its limits say.
constexpr uint8_t queue_capacity = 31;
constexpr uint8_t segments_per_frame = 6;
constexpr uint32_t default_baud = 250000;

enum class Kind : uint8_t { stepper = 1, servo, wheel, encoder, load_cell, analog };
enum class Link : uint8_t { uart, spi };

enum class Command : uint8_t {
  hello = 1,
  status,
  heartbeat,
  stop,
  clear,
  configure,
  set_position,
  home,
  queue,
  start,
  release,
};

enum class Result : uint8_t { done, unknown_command, malformed, faulted, busy, not_homed, out_of_order, queue_full };

enum class Fault : uint8_t {
  none,
  restarted,
  stopped,
  silence,
  underrun,
  travel,
  speed,
  late,
  end_stop,
  homing,
  stalled,
  sensor,
};

/// Writes fields little-endian, byte by byte: the two compilers agree on neither padding nor the width of an int.
class Writer {
 public:
  explicit Writer(uint8_t* out) : out_(out) {}

  template <class Field>
  void operator()(const Field& field) {
    uint32_t bits = static_cast<uint32_t>(field);
    for (size_t i = 0; i < sizeof(Field); ++i, bits >>= 8) *out_++ = static_cast<uint8_t>(bits);
  }

 private:
  uint8_t* out_;
};

class Reader {
 public:
  explicit Reader(const uint8_t* in) : in_(in) {}

  template <class Field>
  void operator()(Field& field) {
    uint32_t bits = 0;
    for (size_t i = sizeof(Field); i-- > 0;) bits = bits << 8 | in_[i];
    in_ += sizeof(Field);
    field = static_cast<Field>(bits);
  }

 private:
  const uint8_t* in_;
};

template <class Message>
void pack(Message message, uint8_t* out) {
  Writer writer(out);
  message.fields(writer);
}

template <class Message>
Message unpack(const uint8_t* in) {
  Message message;
  Reader reader(in);
  message.fields(reader);
  return message;
}

/// The payload of `set_position` (counts) and of `start` (a tick of the node's clock).
struct Word {
  static constexpr uint8_t bytes = 4;
  uint32_t value = 0;

  template <class Visit>
  void fields(Visit& visit) {
    visit(value);
  }
};

/// Evenly spaced counts in one direction. Times are ticks of the node's clock.
struct Segment {
  static constexpr uint8_t bytes = 9;
  uint16_t duration = 0;
  int16_t counts = 0;
  uint16_t first = 0;  ///< From the segment's start to its first count.
  uint16_t interval = 0;
  uint8_t interval_256ths = 0;

  uint16_t magnitude() const { return static_cast<uint16_t>(counts < 0 ? 0U - static_cast<uint16_t>(counts) : counts); }
  /// From the segment's start to its last count.
  uint32_t last() const {
    const uint32_t gaps = static_cast<uint16_t>(magnitude() - 1U);
    return first + gaps * interval + (gaps * interval_256ths >> 8);
  }

  template <class Visit>
  void fields(Visit& visit) {
    visit(duration), visit(counts), visit(first), visit(interval), visit(interval_256ths);
  }
};

/// Leads the segments of a `queue` frame.
struct Batch {
  static constexpr uint8_t bytes = 3;
  uint16_t index = 0;  ///< Of the first segment in its move, modulo 65,536.
  uint8_t ends_move = 0;

  template <class Visit>
  void fields(Visit& visit) {
    visit(index), visit(ends_move);
  }
};
static_assert(Batch::bytes + segments_per_frame * Segment::bytes <= max_payload_bytes, "a batch must fit a frame");

/// What a motor's node enforces. As constructed, nothing may move.
struct Limits {
  static constexpr uint8_t bytes = 33;
  int32_t lowest = 0;
  int32_t highest = 0;
  uint32_t rate = 0;          ///< Counts a second.
  uint32_t deceleration = 0;  ///< Counts a second squared, for a stop that the node makes by itself.
  int32_t end_stop = 0;       ///< The position at which the switch trips.
  int32_t homing_rate = 0;    ///< Signed, toward the switch; zero if there is none.
  uint32_t homing_reach = 0;  ///< Counts after which the search gives up.
  uint32_t full_rate = 0;     ///< A wheel's counts a second at full power.
  uint8_t normally_closed = 0;

  template <class Visit>
  void fields(Visit& visit) {
    visit(lowest), visit(highest), visit(rate), visit(deceleration), visit(end_stop), visit(homing_rate);
    visit(homing_reach), visit(full_rate), visit(normally_closed);
  }
};

/// The payload of every reply. Its first byte is the version in every version of the protocol.
struct Status {
  static constexpr uint8_t bytes = 16;
  static constexpr uint8_t moving_flag = 1, known_flag = 2;

  uint8_t protocol = version;
  Kind kind = Kind::stepper;
  Result result = Result::done;
  Fault fault = Fault::none;
  uint8_t flags = 0;
  uint8_t room = 0;      ///< Free places in the queue.
  uint16_t serial = 0;   ///< Segments accepted in this move, or samples taken.
  uint32_t tick = 0;     ///< When the request was read.
  int32_t position = 0;  ///< Counts, or a sensor's reading.

  bool moving() const { return (flags & moving_flag) != 0; }
  /// A motor is homed; a sensor has a reading.
  bool known() const { return (flags & known_flag) != 0; }

  template <class Visit>
  void fields(Visit& visit) {
    visit(protocol), visit(kind), visit(result), visit(fault), visit(flags), visit(room), visit(serial), visit(tick);
    visit(position);
  }
};

/// How a node is reached.
struct Identity {
  static constexpr uint8_t bytes = 6;
  uint8_t address = unset_address;
  Link link = Link::uart;
  uint32_t baud = default_baud;

  template <class Visit>
  void fields(Visit& visit) {
    visit(address), visit(link), visit(baud);
  }
};

/// A message as it is stored: the version, its fields and a CRC.
template <class Message>
struct Record {
  static constexpr uint8_t size = 1 + Message::bytes + crc_bytes;
  uint8_t bytes[size];

  void seal(const Message& message) {
    bytes[0] = version;
    pack(message, bytes + 1);
    Crc crc;
    for (uint8_t i = 0; i < size - crc_bytes; ++i) crc.add(bytes[i]);
    Writer(bytes + size - crc_bytes)(crc.value());
  }
  bool valid() const {
    Crc crc;
    for (const uint8_t byte : bytes) crc.add(byte);
    return bytes[0] == version && crc.closed();
  }
  Message or_default() const { return valid() ? unpack<Message>(bytes + 1) : Message(); }
};

constexpr uint16_t identity_in_eeprom = 0;
constexpr uint16_t limits_in_eeprom = 16;
/// Small bootloaders cannot write the EEPROM, so flashing leaves the identity here and the firmware copies it.
constexpr uint16_t identity_in_flash = 0x6F80;

}  // namespace wire
}  // namespace detail
}  // namespace mperl
