// The verbs that set boards up: scan and flash.

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "cli/common.hpp"
#include "cli/verbs.hpp"
#include "hardware/host/vocabulary.hpp"

namespace mperl::cli {
namespace {

BusPort::Kind bus_kind(const Arguments& arguments) {
  return arguments.has("--spi") ? BusPort::Kind::spi : BusPort::Kind::uart;
}

Exit run_scan(const Arguments& arguments) {
  const std::vector<ScannedNode> nodes =
      scan({bus_kind(arguments), arguments.text("PORT"),
            static_cast<int>(whole_option(arguments, "--baud", 300, 4'000'000, 0)), arguments.has("--rs485")});
  Json list = Json::array();
  for (const ScannedNode& node : nodes) {
    const std::string kind = node.kind ? detail::name_of(detail::to_wire(*node.kind)) : "unknown";
    list.push_back({{"node", node.node},
                    {"kind", kind},
                    {"protocol", node.protocol},
                    {"position", node.position ? Json(*node.position) : Json()},
                    {"fault", node.fault}});
    if (arguments.has("--json")) continue;
    fmt::print("node {:<3}  {:<9}  protocol {}  {}{}\n", node.node, kind, node.protocol,
               node.position ? fmt::format("at {}", *node.position) : "position unknown",
               node.fault.empty() ? "" : "; " + node.fault);
  }
  if (arguments.has("--json")) print_json({{"nodes", list}});
  if (nodes.empty())
    throw HardwareFault(arguments.text("PORT"), "no node answers; check the power, the wiring and the baud rate");
  return Exit::done;
}

Exit run_flash(const Arguments& arguments) {
  const std::string kind = arguments.text("KIND");
  const int node = static_cast<int>(whole_option(arguments, "--node", 1, 126, 0));
  FlashOptions options;
  options.bus.kind = bus_kind(arguments);
  options.bus.rate = static_cast<int>(whole_option(arguments, "--baud", 9600, 1'000'000, detail::wire::default_baud));
  options.firmware = arguments.text("--firmware", firmware_folder());
  options.upload_device = arguments.text("--port");
  options.programmer = arguments.text("--programmer", options.programmer);
  options.upload_rate = static_cast<int>(whole_option(arguments, "--upload-baud", 300, 4'000'000, options.upload_rate));
  if (options.upload_device.empty() && !arguments.has("--programmer"))
    throw Error("flash needs --port, or a --programmer that has none");
  flash(detail::node_kind_named(kind), node, options);
  if (arguments.has("--json")) {
    print_json({{"node", node}, {"kind", kind}});
  } else {
    fmt::print("node {} is a {} on {}\n", node, kind,
               arguments.has("--spi") ? "SPI" : fmt::format("a UART at {} baud", options.bus.rate));
  }
  return Exit::done;
}

}  // namespace

Verb scan_verb() {
  return {"scan",
          "List the nodes on a bus",
          {{"PORT", "DEVICE", "A serial port, or with --spi a spidev device", true},
           {"--baud", "RATE", "The baud rate (default 250000), or the SPI clock in hertz"},
           {"--spi", "", "The device is a spidev"},
           {"--rs485", "", "Have the kernel switch an RS-485 transceiver"},
           {"--json", "", "Print JSON"}},
          {"mperl scan /dev/ttyUSB0"},
          run_scan};
}

Verb flash_verb() {
  return {"flash",
          "Make a board a node: write its firmware and its address",
          {{"KIND", "KIND", "stepper, servo, wheel, encoder, load_cell or analog", true},
           {"--node", "N", "Its address, from 1 to 126", true},
           {"--port", "DEVICE", "The board's or the programmer's port"},
           {"--baud", "RATE", "The baud rate of its bus (default 250000)"},
           {"--spi", "", "It will be on SPI"},
           {"--programmer", "NAME", "avrdude's programmer (default arduino)"},
           {"--upload-baud", "RATE", "The bootloader's baud rate (default 115200)"},
           {"--firmware", "DIR", "The folder of .hex images"},
           {"--json", "", "Print JSON"}},
          {"mperl flash stepper --node 1 --port /dev/ttyUSB0", "mperl flash encoder --node 5 --programmer usbasp"},
          run_flash};
}

}  // namespace mperl::cli
