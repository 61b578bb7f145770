#include "hardware/machine/steering.hpp"

#include <mperl/agents.hpp>

#include "model/tree.hpp"

namespace mperl::detail {
namespace {

/// In counts and seconds.
struct SteeredWheel {
  size_t node = 0, base = 0, place = 0;
  double wanted = 0, rate = 0, position = 0, time = 0;
};

std::vector<SteeredWheel> steered_wheels(const Model& model, const std::vector<Channel>& channels) {
  std::vector<SteeredWheel> wheels;
  const std::vector<FrameId> bases = mobile_bases(model);
  for (size_t base = 0; base < bases.size(); ++base) {
    const int x = model.data().parts[model.data().part_index(bases[base])].parameters[0];
    for (size_t node = 0, place = 0; node < channels.size(); ++node) {
      if (channels[node].rolls() && channels[node].parameter == x) wheels.push_back({node, base, place++});
    }
  }
  if (wheels.empty()) throw Error("the robot has no wheels to steer");
  return wheels;
}

}  // namespace

bool steer_wheels(const Model& model, Rig& rig, double seconds, const WheelCommands& commands,
                  const MoveWatcher& watcher) {
  const std::vector<Channel>& channels = rig.channels();
  std::vector<SteeredWheel> wheels = steered_wheels(model, channels);
  // All wheels slow down together, so that each base keeps its direction.
  const auto ask = [&](double time) {
    const std::vector<std::vector<double>> speeds = commands(std::max(time, 0.0));
    double excess = 1;
    for (SteeredWheel& wheel : wheels) {
      if (wheel.base >= speeds.size() || wheel.place >= speeds[wheel.base].size()) {
        throw Error("steering needs a speed for each wheel of each base");
      }
      wheel.wanted = channels[wheel.node].scale * require_finite(speeds[wheel.base][wheel.place], "a wheel's speed");
      excess = std::max(excess, std::abs(wheel.wanted) / (0.9 * channels[wheel.node].limits.rate));
    }
    for (SteeredWheel& wheel : wheels) wheel.wanted /= excess;
  };

  std::vector<Track> tracks;
  tracks.reserve(wheels.size());
  for (SteeredWheel& wheel : wheels) {
    const double acceleration = channels[wheel.node].limits.deceleration;
    tracks.push_back({wheel.node, [&wheel, acceleration, seconds](double time) {
                        const double step = time - std::exchange(wheel.time, time),
                                     most = acceleration * (seconds - time);
                        wheel.rate += std::clamp(wheel.wanted - wheel.rate, -acceleration * step, acceleration * step);
                        wheel.rate = std::clamp(wheel.rate, -most, most);
                        return wheel.position += wheel.rate * step;
                      }});
  }
  rig.zero_wheels();
  ask(0);
  const auto each_round = [&](double time) {
    ask(time);
    return !watcher || watcher(time);
  };
  return play(rig.network(), tracks, seconds, each_round, true);
}

}  // namespace mperl::detail
