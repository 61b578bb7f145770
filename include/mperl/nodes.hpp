#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace mperl {

struct ScanOptions {
  std::string port;  ///< A serial port, or with `spi` a spidev device.
  bool spi = false;
  int rate = 0;  ///< Baud, or the SPI clock in hertz. Zero is 250,000 baud or 1 MHz.
  bool rs485 = false;
};

struct ScannedNode {
  int address = 0;  ///< 127 is a node that was never given one.
  int protocol = 0;
  std::string kind;    ///< "unknown" for another protocol version.
  std::string fault;   ///< In words; empty if there is none.
  bool known = false;  ///< A motor is homed, or a sensor has a reading.
  int position = 0;    ///< In the node's counts.
};

/// The nodes on a bus. Nothing moves. Throws a HardwareFault if the port cannot be used.
std::vector<ScannedNode> scan(const ScanOptions& options);

struct FlashOptions {
  std::string kind;  ///< stepper, servo, wheel, encoder, load_cell or analog.
  int address = 0;
  bool spi = false;                ///< The node will listen on SPI, not on its UART.
  int baud = 250000;               ///< Of the node's bus.
  std::filesystem::path firmware;  ///< The folder of .hex images.
  std::string port;                ///< The programmer's. Empty only for one that needs none, such as usbasp.
  std::string programmer = "arduino";
  int upload_baud = 115200;  ///< Of the bootloader.
  std::string avrdude = "avrdude";
};

/// Writes firmware, address and link settings to one board through avrdude. Throws a HardwareFault, with avrdude's
/// output, if that fails.
void flash(const FlashOptions& options);

}  // namespace mperl
