#include <fmt/core.h>

#include "formats/tables/table.hpp"
#include "hardware/machine/channel.hpp"
#include "kit/contents.hpp"
#include "model/tree.hpp"
#include "support/files.hpp"

namespace mperl::detail {
namespace {

struct NodeKind {
  const char* image;
  const char* pins;
};

// In the order of Wiring::Kind.
constexpr NodeKind node_kinds[] = {{"stepper", "STEP D5, DIR D6, ENABLE D7, end stop D4"},
                                   {"servo", "signal D9"},
                                   {"wheel", "PWM D6, DIR D7, encoder A0 and A1"},
                                   {"encoder", "SDA A4, SCL A5"},
                                   {"load_cell", "DOUT D4, SCK D5"},
                                   {"analog", "signal A0"}};

std::string suggested_wiring(const Model& model, const Channel& channel, int node) {
  const Part& part = model.data().parts[model.data().coordinates[channel.parameter].part];
  if (channel.rolls())
    return fmt::format("# Node {} drives a wheel of {}: see Wheel in docs/hardware.md.\n", node, part.name);
  const bool slides = model.parameters()[channel.parameter].unit == Unit::metre;
  return fmt::format("Stepper({}, Bus, node={}, steps=3200{})\n", model.parameters()[channel.parameter].name, node,
                     slides ? fmt::format(", lead={:.6g}", 3200 / std::abs(channel.scale))
                            : fmt::format(", gear={:.6g}", std::abs(channel.scale) * 2 * pi / 3200));
}

}  // namespace

void add_firmware(const Model& model, const std::filesystem::path& images, KitContents& kit) {
  const std::vector<Wire>& wires = model.data().system.data().wires;
  std::vector<Channel> channels = channels_of(model, true);
  kit.nodes = {
      {"for", "firmware", "bus", "node", "counts per unit", "zero", "lowest", "highest", "counts per second", "pins"}};
  int last_node = 0;
  for (const Wire& wire : wires) last_node = std::max(last_node, wire.wiring.node);
  for (Channel& channel : channels) {
    const Component& joint = model.data().parts[model.data().coordinates[channel.parameter].part].component;
    const auto written = std::ranges::find_if(wires, [&](const Wire& wire) {
      return wire.component == joint && wire.wiring.kind == channel.wiring.kind &&
             wire.wiring.mount == channel.wiring.mount &&
             (channel.rolls() ||
              model.data().parts[model.data().coordinates[channel.parameter].part].parameters[wire.parameter] ==
                  channel.parameter);
    });
    const bool is_wired = written != wires.end();
    const BusPort bus = is_wired ? written->wiring.bus : BusPort{BusPort::Kind::uart, "/dev/ttyUSB0"};
    const int node = is_wired ? written->wiring.node : ++last_node;
    if (!is_wired) kit.missing_wiring += suggested_wiring(model, channel, node);
    if (bus.kind == BusPort::Kind::simulated) continue;
    const NodeKind& kind = node_kinds[static_cast<int>(channel.wiring.kind)];
    const bool is_spi = bus.kind == BusPort::Kind::spi;
    kit.nodes.push_back(
        {channel.name, kind.image, bus.device, std::to_string(node), fmt::format("{:.6g}", channel.scale),
         fmt::format("{:.6g}", channel.zero), std::to_string(channel.limits.lowest),
         std::to_string(channel.limits.highest), std::to_string(channel.limits.rate),
         fmt::format("{}; {}", kind.pins,
                     is_spi ? "SS D10, MOSI D11, MISO D12, SCK D13" : "RX D0, TX D1, RS-485 enable D8")});
    kit.flash_commands +=
        fmt::format("mperl flash {} --node {} {} --firmware firmware --port /dev/ttyUSB0\n", kind.image, node,
                    is_spi ? "--spi" : fmt::format("--baud {}", bus.rate > 0 ? bus.rate : 250000));
  }
  if (!kit.missing_wiring.empty()) {
    kit.missing_wiring.insert(0, "Bus = Uart(\"/dev/ttyUSB0\")\n");
    kit.steps.back().notes.emplace_back(
        "the robot file does not wire every motor, so steppers are assumed; index.html has the lines to add");
  }
  std::string& csv = kit.files["firmware/wiring.csv"];
  for (const std::vector<std::string>& row : kit.nodes) {
    for (const std::string& cell : row)
      csv += (parse_number(cell) ? cell : csv_cell(cell)) + (&cell == &row.back() ? "\n" : ",");
  }
  for (size_t row = 1; row < kit.nodes.size(); ++row) {
    const std::string image = kit.nodes[row][1] + ".hex";
    std::error_code ignored;
    if (!std::filesystem::exists(images / image, ignored)) {
      throw Error(fmt::format("there is no image {}; install gcc-avr and avr-libc, and build MPERL again",
                              (images / image).string()));
    }
    kit.files["firmware/" + image] = read_file(images / image);
  }
}

}  // namespace mperl::detail
