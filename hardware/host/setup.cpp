#include "hardware/host/setup.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <charconv>
#include <cmath>
#include <mperl/error.hpp>
#include <system_error>

#include "support/text.hpp"

namespace mperl::detail {
namespace {

constexpr std::uint8_t hex_data = 0, hex_end = 1;

/// The bytes of one line of Intel HEX: count, address (two), type, data and checksum.
std::vector<std::uint8_t> read_hex_record(const Text& text, size_t offset, std::string_view line) {
  if (line.front() != ':' || line.size() % 2 == 0) throw text.error(offset, "this is not a line of Intel HEX");
  std::vector<std::uint8_t> bytes;
  unsigned sum = 0;
  for (size_t i = 1; i < line.size(); i += 2) {
    std::uint8_t byte = 0;
    if (std::from_chars(&line[i], &line[i] + 2, byte, 16).ptr != &line[i] + 2) {
      throw text.error(offset + i, "expected two hexadecimal digits");
    }
    bytes.push_back(byte);
    sum += byte;
  }
  if (bytes.size() < 5 || bytes.size() != bytes[0] + 5U || sum % 256 != 0) {
    throw text.error(offset, "this line of the firmware image is damaged");
  }
  return bytes;
}

std::string hex_record(std::uint16_t address, std::uint8_t type, std::span<const std::uint8_t> data) {
  size_t sum = data.size() + (address >> 8) + address + type;
  for (const std::uint8_t byte : data) sum += byte;
  return fmt::format(":{:02X}{:04X}{:02X}{:02X}{:02X}\n", data.size(), address, type, fmt::join(data, ""), -sum % 256);
}

}  // namespace

std::vector<FoundNode> scan_bus(Bus& bus, Clock& clock) {
  constexpr double patience = 0.02, boot_time = 2.5;
  const double booted = clock.now() + boot_time;
  std::vector<FoundNode> found;
  // A board may wake in the middle of a sweep, so the last one starts when all have had their time.
  for (bool last = false; !last;) {
    last = clock.now() >= booted;
    found.clear();
    for (std::uint8_t address = 1; address <= wire::unset_address; ++address) {
      const auto reply =
          bus.exchange({address, 0, static_cast<std::uint8_t>(wire::Command::status), nullptr, 0}, patience);
      if (reply) found.push_back({address, reply->status});
    }
  }
  return found;
}

void require_valid_identity(int address, wire::Link link, double baud) {
  if (address < 1 || address > wire::last_address) {
    throw Error(fmt::format("a node's address goes from 1 to {}, not {}", wire::last_address, address));
  }
  if (link != wire::Link::uart) return;
  constexpr double fastest = 2e6;  // The chip divides this by a whole number.
  if (!(baud >= 9600 && baud <= 1e6) || std::abs(fastest / std::round(fastest / baud) / baud - 1) > 0.022) {
    throw Error(fmt::format("a 16 MHz node cannot run at {} baud; 250000, 500000 and 1000000 are exact", baud));
  }
}

std::string with_identity(const std::filesystem::path& image, const wire::Identity& identity) {
  const Text text = Text::read(image);
  const std::string_view content = text.content();
  std::string result;
  for (size_t offset = 0; offset < content.size();) {
    const size_t end = std::min(content.find('\n', offset), content.size());
    if (const std::string_view line = trimmed(content.substr(offset, end - offset)); !line.empty()) {
      const std::vector<std::uint8_t> record = read_hex_record(text, offset, line);
      if (record[3] == hex_end && !result.empty()) {
        wire::Record<wire::Identity> stored{};
        stored.seal(identity);
        return result + hex_record(wire::identity_in_flash, hex_data, stored.bytes) + hex_record(0, hex_end, {});
      }
      if (record[3] != hex_data || (record[1] << 8 | record[2]) + record[0] > wire::identity_in_flash) {
        throw text.error(offset, "this is not an image that fits an ATmega328P node");
      }
      result.append(line).push_back('\n');
    }
    offset = end + 1;
  }
  throw text.error(content.size(), "the firmware image is cut short");
}

std::pair<int, std::string> run_program(const std::vector<std::string>& arguments) {
  std::vector<char*> argv;
  argv.reserve(arguments.size() + 1);
  for (const std::string& argument : arguments) argv.push_back(const_cast<char*>(argument.c_str()));
  argv.push_back(nullptr);

  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) throw Error("cannot make a pipe: " + std::generic_category().message(errno));
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, ends[1], STDERR_FILENO);
  pid_t child = 0;
  const int error = posix_spawnp(&child, argv[0], &actions, nullptr, argv.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  close(ends[1]);

  std::string output;
  std::array<char, 4096> buffer{};
  for (ssize_t count = 0; (count = read(ends[0], buffer.data(), buffer.size())) != 0;) {
    if (count > 0) output.append(buffer.data(), static_cast<size_t>(count));
    if (count < 0 && errno != EINTR) break;
  }
  close(ends[0]);
  if (error != 0) {
    throw Error(fmt::format(
        "cannot run {}: {}", arguments[0],
        error == ENOENT ? "it is not installed, or not on the PATH" : std::generic_category().message(error)));
  }
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, output};
}

}  // namespace mperl::detail
