#pragma once

#include <mperl/plan.hpp>
#include <optional>

#include "hardware/host/streaming.hpp"
#include "hardware/host/virtual_nodes.hpp"
#include "hardware/machine/channel.hpp"

namespace mperl::detail {

/// A robot's nodes in terms of its parameters. Channel i is node i of the network.
class Rig {
 public:
  Rig(const Model& model, bool simulate, bool real_time, Clock* clock);

  [[nodiscard]] Network& network() { return network_; }
  /// The fraction of the joints' speeds that every motor can reach.
  [[nodiscard]] double pace() const;

  /// Leaves every motor's position known. False if the watcher stopped it.
  bool find_positions(const MoveWatcher& watcher);
  void release();

  /// Overwrites the values of actuators, and of sensed parameters that no loop decides. Unless `whole_counts`, an
  /// actuator that is within a count of its value keeps it.
  void read(std::span<double> values, bool whole_counts);
  /// Throws if a sensor within a loop does not agree with the assembly.
  void check_loop_sensors(std::span<const double> values);
  bool play(const Trajectory& trajectory, const MoveWatcher& watcher);

  [[nodiscard]] const std::vector<Channel>& channels() const { return channels_; }
  /// Sets every wheel's count to zero. Where the bases are is unknown until `place_bases`.
  void zero_wheels();
  void place_bases(const std::vector<double>& values);

  [[nodiscard]] double lost_steps(int parameter) const;
  /// The largest change of an actuator in one count, in radians or robot sizes.
  [[nodiscard]] double resolution() const;
  void set_load(int parameter, double newtons, double noise);
  void lose_steps(int parameter, int count);

 private:
  struct Live {
    Plant* plant = nullptr;
    double wheel_counts = 0;  ///< where a wheel has been sent, unrounded
    double lost_steps = 0;
    double load = 0;
  };

  void add_nodes();
  void connect_plant(size_t index);
  void declare(size_t index, double counts);
  [[nodiscard]] std::optional<size_t> find(int parameter, bool motor) const;
  [[nodiscard]] double sensed_value(size_t sensor, double expected) const;
  void await_readings();
  void reconcile(size_t motor, size_t sensor);
  void check_following();
  [[nodiscard]] std::vector<double> wheel_track(size_t index, const Trajectory& trajectory) const;
  [[nodiscard]] int column_of(int parameter) const;

  Model model_;
  std::vector<Channel> channels_;
  std::unique_ptr<Clock> own_clock_;
  Network network_;
  std::vector<Live> live_;
  /// The configuration after the last whole move. Bases have no other memory of where they are.
  std::vector<double> values_;
  bool bases_known_;
};

}  // namespace mperl::detail
