#pragma once

#include <filesystem>
#include <mperl/error.hpp>
#include <mperl/parameter.hpp>
#include <mperl/target.hpp>
#include <optional>
#include <vector>

namespace mperl {

/// One leg of a path, from wherever the leg before it ends. Points are in the world; all values are SI.
struct Move {
  enum class Kind { line, arc, joint };

  /// Straight, turning evenly about one axis if the target has an orientation.
  static Move line(const Target& target);
  /// Along the circle through `via`.
  static Move arc(const Eigen::Vector3d& via, const Target& target);
  /// Anticlockwise about `axis` through `centre`: a whole turn if it ends where it starts, a helix if it climbs.
  static Move arc(const Eigen::Vector3d& centre, const Eigen::Vector3d& axis, const Target& target);
  /// Every actuator at an even rate, to where the target is met or to the named values.
  static Move joint(const Target& target);
  static Move actuate(const NamedValues& actuators);

  Kind kind = Kind::line;
  std::optional<Target> target{};
  NamedValues actuators{};
  std::optional<Eigen::Vector3d> via{};
  Eigen::Vector3d centre = Eigen::Vector3d::Zero();
  Eigen::Vector3d axis = Eigen::Vector3d::UnitZ();

  double feed = unbounded;        ///< the frame's highest speed, in m/s
  std::optional<double> blend{};  ///< replaces `PlanOptions::blend` at this move's end
  double dwell = 0;               ///< seconds of rest at its end
  Place place{};                  ///< where it was written, for messages
};

using Path = std::vector<Move>;

struct PathFileOptions {
  /// Where the frame is at first, in the world. G-code needs it for relative moves and for axes that it leaves out.
  Eigen::Vector3d start = Eigen::Vector3d::Zero();
  /// Where G-code's zero is in the world.
  Eigen::Vector3d origin = Eigen::Vector3d::Zero();
  /// Ignores G-code's Z words, for a plotter whose pen is lifted by other means.
  bool flat = false;
};

/// Reads a CSV file, or G-code if the extension is .gcode, .gco, .nc, .ngc, .tap or .g.
Path load_path(const std::filesystem::path& file, const PathFileOptions& options = {});

}  // namespace mperl
