#pragma once

#include <filesystem>
#include <mperl/wiring.hpp>
#include <optional>
#include <string>
#include <vector>

namespace mperl {

struct ScannedNode {
  int node = 0;  ///< 127 is a board that was never given a number
  int protocol = 0;
  std::optional<Wiring::Kind> kind{};  ///< none for another version of the protocol
  std::string fault{};                 ///< in words; empty if there is none
  /// A motor's position or a sensor's reading, in counts. A motor has none until it is homed.
  std::optional<int> position{};
};

/// The nodes on a bus. Nothing moves. Throws a HardwareFault if its device cannot be used.
std::vector<ScannedNode> scan(const BusPort& bus);

struct FlashOptions {
  /// The bus that the node will listen on. Its device is not used.
  BusPort bus{.kind = BusPort::Kind::uart};
  std::filesystem::path firmware{};  ///< the folder of .hex images
  std::string programmer = "arduino";
  std::string upload_device{};  ///< the programmer's; empty only for one that needs none, such as usbasp
  int upload_rate = 115200;     ///< the bootloader's, in baud
  std::string avrdude = "avrdude";
};

/// Writes the firmware of a kind of node, its number and its bus's settings to one board, through avrdude. Throws a
/// HardwareFault, with avrdude's output, if that fails.
void flash(Wiring::Kind kind, int node, const FlashOptions& options);

}  // namespace mperl
