#include <fmt/format.h>
#include <unistd.h>

#include <mperl/error.hpp>
#include <mperl/hardware_fault.hpp>
#include <mperl/nodes.hpp>

#include "hardware/host/setup.hpp"
#include "hardware/host/vocabulary.hpp"
#include "support/files.hpp"

namespace mperl {
namespace {

class TemporaryImage {
 public:
  explicit TemporaryImage(const std::string& content)
      : path_((std::filesystem::temp_directory_path() / "mperl-XXXXXX.hex").string()) {
    const int descriptor = mkstemps(path_.data(), 4);
    if (descriptor < 0) throw Error("cannot make " + path_);
    close(descriptor);
    detail::write_file(path_, content);
  }
  TemporaryImage(const TemporaryImage&) = delete;
  TemporaryImage& operator=(const TemporaryImage&) = delete;
  ~TemporaryImage() { unlink(path_.c_str()); }

  [[nodiscard]] const std::string& path() const { return path_; }

 private:
  std::string path_;
};

}  // namespace

std::vector<ScannedNode> scan(const ScanOptions& options) {
  using namespace detail;
  if (options.rate < 0) throw Error("the rate of a bus cannot be negative");
  const std::uint32_t usual = options.spi ? default_spi_hertz : wire::default_baud;
  const std::uint32_t rate = options.rate == 0 ? usual : static_cast<std::uint32_t>(options.rate);
  SystemClock clock;
  Bus bus(options.spi ? open_spi_port(options.port, rate) : open_serial_port(options.port, rate, options.rs485), clock);
  std::vector<ScannedNode> nodes;
  for (const auto& [address, status] : scan_bus(bus, clock)) {
    nodes.push_back({address, status.protocol, status.protocol == wire::version ? name_of(status.kind) : "unknown",
                     status.fault == wire::Fault::none ? "" : describe(status.fault), status.known(), status.position});
  }
  return nodes;
}

void flash(const FlashOptions& options) {
  using namespace detail;
  const wire::Link link = options.spi ? wire::Link::spi : wire::Link::uart;
  const std::filesystem::path source = options.firmware / (name_of(node_kind_named(options.kind)) + ".hex");
  require_valid_identity(options.address, link, options.baud);
  // With no port, avrdude would write to whatever is on its default one, /dev/ttyS0.
  if (options.port.empty() && options.programmer == "arduino") throw Error("the programmer 'arduino' needs a port");
  if (std::error_code ignored; !std::filesystem::exists(source, ignored)) {
    throw Error(fmt::format("there is no firmware image {}; it is built when avr-g++ is installed", source.string()));
  }
  const TemporaryImage image(with_identity(
      source, {static_cast<std::uint8_t>(options.address), link, static_cast<std::uint32_t>(options.baud)}));

  std::vector<std::string> command{options.avrdude, "-p", "atmega328p", "-c", options.programmer};
  if (!options.port.empty())
    command.insert(command.end(), {"-P", options.port, "-b", std::to_string(options.upload_baud)});
  command.insert(command.end(), {"-U", "flash:w:" + image.path() + ":i"});
  const auto [exit_code, output] = run_program(command);
  if (exit_code != 0) {
    throw HardwareFault(options.port.empty() ? options.programmer : options.port, "avrdude failed:\n" + output);
  }
}

}  // namespace mperl
