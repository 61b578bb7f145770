#pragma once

#include <memory>
#include <mperl/parameter.hpp>
#include <mperl/system.hpp>
#include <mperl/target.hpp>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace mperl {

namespace detail {
struct ModelData;
}

/// How a robot can move, from the rank of its loop constraints at a generic assembly.
struct Mobility {
  int freedoms = 0;  ///< without the idle ones
  int idle = 0;      ///< freedoms that move no actuator and no frame's origin
  int grubler = 0;   ///< Grübler's count: three constraints for a planar loop, six for any other
  int loops = 0;
};

/// A compiled robot. It never changes, threads may share it, and a copy costs a pointer.
///
/// A configuration is a vector with a value for each of `parameters()`. For a URDF with no `mimic` joints, these are
/// its moving joints, in the order of `actuators()`. Values are in metres and radians.
class Model {
 public:
  explicit Model(const System& system);

  [[nodiscard]] std::span<const Parameter> parameters() const;
  /// The index of a parameter. Throws, with the valid names, if there is none.
  [[nodiscard]] int parameter(std::string_view name) const;
  /// The indices of the actuated parameters. Vectors of actuator values are in this order.
  [[nodiscard]] std::span<const int> actuators() const;
  [[nodiscard]] std::vector<std::string> actuator_names() const;

  /// The output frame of a component, or a URDF link. Throws, with the valid names, if there is none.
  [[nodiscard]] FrameId frame(std::string_view name) const;
  [[nodiscard]] const std::string& frame_name(FrameId frame) const;
  [[nodiscard]] std::span<const FrameId> end_effectors() const;

  [[nodiscard]] const Mobility& mobility() const;
  /// What keeps the robot from working as described, such as too few actuators.
  [[nodiscard]] std::span<const std::string> problems() const;
  /// The configuration at which a State starts.
  [[nodiscard]] SharedVector home() const;

  [[nodiscard]] const detail::ModelData& data() const { return *data_; }

 private:
  std::shared_ptr<const detail::ModelData> data_;
};

}  // namespace mperl
