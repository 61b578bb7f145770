// The verbs that set boards up: scan and flash.

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "cli/common.hpp"
#include "cli/verbs.hpp"

namespace mperl::cli {
namespace {

Exit run_scan(const Arguments& arguments) {
  const std::vector<ScannedNode> nodes =
      scan({arguments.text("PORT"), arguments.has("--spi"),
            static_cast<int>(whole_option(arguments, "--baud", 300, 4'000'000, 0)), arguments.has("--rs485")});
  Json list = Json::array();
  for (const ScannedNode& node : nodes) {
    list.push_back({{"node", node.address},
                    {"kind", node.kind},
                    {"protocol", node.protocol},
                    {"position", node.known ? Json(node.position) : Json()},
                    {"fault", node.fault}});
    if (arguments.has("--json")) continue;
    fmt::print("node {:<3}  {:<9}  protocol {}  {}{}\n", node.address, node.kind, node.protocol,
               node.known ? fmt::format("at {}", node.position) : "position unknown",
               node.fault.empty() ? "" : "; " + node.fault);
  }
  if (arguments.has("--json")) print_json({{"nodes", list}});
  if (nodes.empty())
    throw HardwareFault(arguments.text("PORT"), "no node answers; check the power, the wiring and the baud rate");
  return Exit::done;
}

Exit run_flash(const Arguments& arguments) {
  FlashOptions options;
  options.kind = arguments.text("KIND");
  options.address = static_cast<int>(whole_option(arguments, "--node", 1, 126, 0));
  options.spi = arguments.has("--spi");
  options.baud = static_cast<int>(whole_option(arguments, "--baud", 9600, 1'000'000, options.baud));
  options.firmware = arguments.text("--firmware", firmware_folder());
  options.port = arguments.text("--port");
  options.programmer = arguments.text("--programmer", options.programmer);
  options.upload_baud = static_cast<int>(whole_option(arguments, "--upload-baud", 300, 4'000'000, options.upload_baud));
  if (options.port.empty() && !arguments.has("--programmer"))
    throw Error("flash needs --port, or a --programmer that has none");
  flash(options);
  if (arguments.has("--json")) {
    print_json({{"node", options.address}, {"kind", options.kind}});
  } else {
    fmt::print("node {} is a {} on {}\n", options.address, options.kind,
               options.spi ? "SPI" : fmt::format("a UART at {} baud", options.baud));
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
