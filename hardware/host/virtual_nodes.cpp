#include "hardware/host/virtual_nodes.hpp"

#include <algorithm>
#include <cmath>

#include "hardware/node/followers.hpp"
#include "hardware/node/motor.hpp"
#include "hardware/node/sensor.hpp"
#include "hardware/node/station.hpp"
#include "hardware/node/stepper.hpp"
#include "support/random.hpp"

namespace mperl::detail {
namespace {

constexpr std::int64_t virtual_poll_ticks = wire::ticks_per_second / 2000;

/// The pins and timer of every kind of node, acting on a plant.
class VirtualBoard {
 public:
  struct Lock {
    Lock() {}  // NOLINT(modernize-use-equals-default): a trivial type would draw "unused variable".
  };

  VirtualBoard(Plant& plant, wire::Kind kind, double boot_time, std::uint64_t seed)
      : plant_(plant), kind_(kind), boot_time_(boot_time), random_(seed) {}

  [[nodiscard]] std::int64_t tick_at(double time) const { return std::llround((time - boot_time_) * frequency()); }
  [[nodiscard]] std::int64_t now() const { return now_; }
  void advance_to(std::int64_t tick) { now_ = tick; }
  [[nodiscard]] std::optional<std::int64_t> alarm() const { return alarms_on_ ? std::optional(alarm_) : std::nullopt; }

  [[nodiscard]] std::uint16_t timer() const { return static_cast<std::uint16_t>(now_); }
  void set_alarm(std::uint16_t tick) { alarm_ = now_ + static_cast<std::uint16_t>(tick - timer()); }
  void start_alarms() { alarms_on_ = true; }
  void stop_alarms() { alarms_on_ = false; }
  void direction(bool forward) { forward_ = forward; }
  void enable(bool on) { enabled_ = on; }
  [[nodiscard]] bool switch_closed() const { return plant_.switch_closed && plant_.switch_closed(plant_.shaft); }
  void pulse() {
    if (plant_.steps_to_lose > 0) {
      --plant_.steps_to_lose;
    } else if (enabled_) {
      plant_.shaft += forward_ ? 1 : -1;
    }
    if (plant_.on_step) plant_.on_step(boot_time_ + static_cast<double>(now_) / frequency());
  }

  void pulse_width(std::uint16_t ticks) {
    if (ticks != 0) plant_.shaft = ticks;
  }

  [[nodiscard]] std::int32_t edges() const { return static_cast<std::int32_t>(std::llround(plant_.shaft)); }
  void drive(std::int16_t power) {
    constexpr double step = static_cast<double>(virtual_poll_ticks) / wire::ticks_per_second, time_constant = 0.02;
    const double push = std::copysign(std::max(std::abs(power) / 255.0 - plant_.load, 0.0), power);
    wheel_rate_ += (push * plant_.full_rate - wheel_rate_) * step / time_constant;
    plant_.shaft += wheel_rate_ * step;
  }

  bool sample(std::int32_t& value) {
    if (kind_ == wire::Kind::load_cell && now_ - last_sample_ < wire::ticks_per_second / 80) return false;
    last_sample_ = now_;
    const std::optional<double> truth = plant_.reading ? plant_.reading() : std::nullopt;
    if (!truth) return false;
    const double noise = random_.uniform(-1, 1) + random_.uniform(-1, 1) + random_.uniform(-1, 1);
    value = static_cast<std::int32_t>(std::llround(*truth + plant_.noise * noise));
    if (kind_ == wire::Kind::encoder) value &= node::encoder_ticks - 1;
    return true;
  }

 private:
  [[nodiscard]] double frequency() const { return wire::ticks_per_second * (1 + plant_.clock_error); }

  Plant& plant_;
  wire::Kind kind_;
  double boot_time_;
  Random random_;
  std::int64_t now_ = 0;
  std::int64_t alarm_ = 0;
  std::int64_t last_sample_ = 0;
  double wheel_rate_ = 0;
  bool alarms_on_ = false;
  bool forward_ = true;
  bool enabled_ = false;
};

template <class Drive>
struct VirtualMotor {
  explicit VirtualMotor(VirtualBoard& board) : drive(board), device(drive) {}
  Drive drive;
  node::Motor<Drive> device;
};

template <wire::Kind kind>
struct VirtualSensor {
  explicit VirtualSensor(VirtualBoard& board) : device(board) {}
  node::Sensor<VirtualBoard, kind> device;
};

template <class Logic>
class VirtualChip final : public VirtualNode {
 public:
  VirtualChip(const VirtualBoard& board, std::uint8_t address)
      : board_(board), logic_(board_), station_(logic_.device) {
    station_.set_address(address);
  }

  void run_until(double time) override {
    const std::int64_t end = std::max(board_.tick_at(time), board_.now());
    for (;; next_poll_ += virtual_poll_ticks) {
      if constexpr (requires { logic_.drive.step(); }) {
        for (auto alarm = board_.alarm(); alarm && *alarm <= std::min(end, next_poll_); alarm = board_.alarm()) {
          board_.advance_to(*alarm);
          if (!logic_.drive.step()) logic_.drive.load();
        }
      }
      if (next_poll_ > end) break;
      board_.advance_to(next_poll_);
      logic_.device.poll(now());
    }
    board_.advance_to(end);
  }

  void take(std::uint8_t byte, std::vector<std::uint8_t>& reply) override {
    if (!station_.take(byte) || !station_.serve(now())) return;
    reply.resize(reply.size() + station_.reply_bytes);
    station_.reply(now(), &*(reply.end() - station_.reply_bytes));
  }

 private:
  [[nodiscard]] std::uint32_t now() const { return static_cast<std::uint32_t>(board_.now()); }

  VirtualBoard board_;
  Logic logic_;
  node::Station<decltype(Logic::device)> station_;
  std::int64_t next_poll_ = 0;
};

std::unique_ptr<VirtualNode> boot_virtual_node(std::uint8_t address, wire::Kind kind, Plant& plant, double time) {
  using enum wire::Kind;
  const VirtualBoard board(plant, kind, time, address);
  switch (kind) {
    case stepper: return std::make_unique<VirtualChip<VirtualMotor<node::Stepper<VirtualBoard>>>>(board, address);
    case servo: return std::make_unique<VirtualChip<VirtualMotor<node::Servo<VirtualBoard>>>>(board, address);
    case wheel: return std::make_unique<VirtualChip<VirtualMotor<node::Wheel<VirtualBoard>>>>(board, address);
    case encoder: return std::make_unique<VirtualChip<VirtualSensor<encoder>>>(board, address);
    case load_cell: return std::make_unique<VirtualChip<VirtualSensor<load_cell>>>(board, address);
    default: return std::make_unique<VirtualChip<VirtualSensor<analog>>>(board, address);
  }
}

}  // namespace

Plant& VirtualBus::add(std::uint8_t address, wire::Kind kind) {
  Member& member = members_.emplace_back(Member{address, kind, {}, nullptr});
  member.node = boot_virtual_node(address, kind, member.plant, clock_.now());
  return member.plant;
}

void VirtualBus::restart(std::uint8_t address) {
  catch_up();
  for (Member& member : members_) {
    if (member.address == address) member.node = boot_virtual_node(address, member.kind, member.plant, clock_.now());
  }
}

void VirtualBus::run_nodes_until(double time) {
  for (Member& member : members_) member.node->run_until(time);
}

void VirtualBus::send(std::span<const std::uint8_t> bytes) {
  line_free_ = std::max(line_free_, clock_.now()) + static_cast<double>(bytes.size()) * byte_time_;
  run_nodes_until(line_free_);
  const size_t before = replies_.size();
  for (Member& member : members_) {
    for (const std::uint8_t byte : bytes) member.node->take(byte, replies_);
  }
  line_free_ += static_cast<double>(replies_.size() - before) * byte_time_;
}

size_t VirtualBus::receive(std::span<std::uint8_t> bytes) {
  if (clock_.now() < line_free_) return 0;
  const size_t count = std::min(bytes.size(), replies_.size());
  std::copy_n(replies_.begin(), count, bytes.begin());
  replies_.erase(replies_.begin(), replies_.begin() + static_cast<std::ptrdiff_t>(count));
  return count;
}

}  // namespace mperl::detail
