#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "hardware/host/bus.hpp"

namespace mperl::detail {

struct FoundNode {
  int address = 0;
  wire::Status status;
};

/// Asks every address for its status, which changes nothing on a node. It takes some seconds, as it waits for boards
/// that reset when the port opened.
std::vector<FoundNode> scan_bus(Bus& bus, Clock& clock);

/// Throws an Error for an address or a baud rate that a node cannot take.
void require_valid_identity(int address, wire::Link link, double baud);

/// A firmware image in Intel HEX, with the identity added.
std::string with_identity(const std::filesystem::path& image, const wire::Identity& identity);

/// Runs a program, with no shell, and returns its exit code and all that it printed.
std::pair<int, std::string> run_program(const std::vector<std::string>& arguments);

}  // namespace mperl::detail
