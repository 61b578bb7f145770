#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>

namespace mperl::detail {

/// Bytes to and from the nodes of one bus. A broken device throws a HardwareFault.
class Transport {
 public:
  virtual ~Transport() = default;

  [[nodiscard]] virtual std::string name() const = 0;
  /// The least time that a byte takes, in seconds.
  [[nodiscard]] virtual double byte_time() const = 0;
  virtual void send(std::span<const std::uint8_t> bytes) = 0;
  /// Takes the bytes that have arrived, without waiting for more, and returns their count.
  virtual size_t receive(std::span<std::uint8_t> bytes) = 0;
};

/// 8N1 at any rate. With `rs485`, the kernel switches the transceiver by RTS.
std::unique_ptr<Transport> open_serial_port(const std::string& device, std::uint32_t baud, bool rs485 = false);

/// A spidev device: one chip select, and so one node.
std::unique_ptr<Transport> open_spi_port(const std::string& device, std::uint32_t hertz);

inline constexpr std::uint32_t default_spi_hertz = 1'000'000;

}  // namespace mperl::detail
