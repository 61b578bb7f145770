#pragma once

#include <filesystem>
#include <mperl/system.hpp>
#include <string>
#include <vector>

namespace mperl {

struct Saved {
  /// The file asked for, and for a URDF that cannot hold the whole robot, the NAME.loops.mperl that completes it.
  std::vector<std::filesystem::path> files;
  /// What the format cannot hold, and what was done about it.
  std::vector<std::string> notes;
};

/// Writes a robot in the format of the file's extension: .mperl, .json, .urdf, .kindsl, or .xml or .mjcf for MuJoCo.
/// The first two hold everything. Throws if the format cannot hold the robot's motion at all.
Saved save(const System& system, const std::filesystem::path& file);

}  // namespace mperl
