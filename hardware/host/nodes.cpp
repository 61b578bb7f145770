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

std::uint32_t rate_of_real_bus(const BusPort& port) {
  if (port.kind == BusPort::Kind::simulated) throw Error("the bus must be a UART or SPI, not a simulated one");
  if (port.rate < 0) throw Error("the rate of a bus cannot be negative");
  if (port.rate > 0) return static_cast<std::uint32_t>(port.rate);
  return port.kind == BusPort::Kind::spi ? detail::default_spi_hertz : detail::wire::default_baud;
}

}  // namespace

std::vector<ScannedNode> scan(const BusPort& port) {
  using namespace detail;
  const std::uint32_t rate = rate_of_real_bus(port);
  SystemClock clock;
  Bus bus(port.kind == BusPort::Kind::spi ? open_spi_port(port.device, rate)
                                          : open_serial_port(port.device, rate, port.rs485),
          clock);
  std::vector<ScannedNode> nodes;
  for (const auto& [node, status] : scan_bus(bus, clock)) {
    nodes.push_back({node, status.protocol, status.protocol == wire::version ? from_wire(status.kind) : std::nullopt,
                     status.fault == wire::Fault::none ? "" : describe(status.fault),
                     status.known() ? std::optional<int>(status.position) : std::nullopt});
  }
  return nodes;
}

void flash(Wiring::Kind kind, int node, const FlashOptions& options) {
  using namespace detail;
  const wire::Link link = options.bus.kind == BusPort::Kind::spi ? wire::Link::spi : wire::Link::uart;
  // On SPI the host's clock sets the rate.
  const std::uint32_t baud = link == wire::Link::spi ? wire::default_baud : rate_of_real_bus(options.bus);
  const std::filesystem::path source = options.firmware / (name_of(to_wire(kind)) + ".hex");
  require_valid_identity(node, link, static_cast<int>(baud));
  // With no port, avrdude would write to whatever is on its default one, /dev/ttyS0.
  if (options.upload_device.empty() && options.programmer == "arduino")
    throw Error("the programmer 'arduino' needs a port");
  if (std::error_code ignored; !std::filesystem::exists(source, ignored)) {
    throw Error(fmt::format("there is no firmware image {}; it is built when avr-g++ is installed", source.string()));
  }
  const TemporaryImage image(with_identity(source, {static_cast<std::uint8_t>(node), link, baud}));

  std::vector<std::string> command{options.avrdude, "-p", "atmega328p", "-c", options.programmer};
  if (!options.upload_device.empty())
    command.insert(command.end(), {"-P", options.upload_device, "-b", std::to_string(options.upload_rate)});
  command.insert(command.end(), {"-U", "flash:w:" + image.path() + ":i"});
  const auto [exit_code, output] = run_program(command);
  if (exit_code != 0) {
    throw HardwareFault(options.upload_device.empty() ? options.programmer : options.upload_device,
                        "avrdude failed:\n" + output);
  }
}

}  // namespace mperl
