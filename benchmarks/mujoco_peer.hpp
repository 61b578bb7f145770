#pragma once

#include <mujoco/mujoco.h>

#include <memory>
#include <mperl/system.hpp>
#include <vector>

namespace mperl::bench {

/// A robot of hinges and slides in MuJoCo, with its fixed links fused and no shapes or sites to place.
struct MujocoPeer {
  explicit MujocoPeer(const System& system);

  /// MuJoCo's joint values, from those of the robot's independent parameters. Rates have no offsets.
  [[nodiscard]] std::vector<double> spread(const double* values, bool are_rates) const;
  /// The efforts on the independent parameters, from those on MuJoCo's joints.
  [[nodiscard]] std::vector<double> gathered(const double* efforts) const;

  struct Source {
    int column;
    double ratio, offset;
  };
  std::vector<Source> sources;
  int columns = 0;
  std::unique_ptr<mjModel, void (*)(mjModel*)> model{nullptr, mj_deleteModel};
  std::unique_ptr<mjData, void (*)(mjData*)> data{nullptr, mj_deleteData};
};

}  // namespace mperl::bench
