#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "model/tree.hpp"

namespace mperl::detail {

// Each writer returns the file's text, and adds to `notes` what the format cannot hold. `file` is where the text will
// be, from which the paths of meshes are counted.

std::string write_language(const System& system, const std::filesystem::path& file);
std::string write_json(const System& system, const std::filesystem::path& file);
std::string write_kindsl(const ModelData& model, std::vector<std::string>& notes);
std::string write_mjcf(const ModelData& model, const std::filesystem::path& file, std::vector<std::string>& notes);

struct UrdfFiles {
  std::string urdf;
  /// A .mperl file that imports the URDF and adds what it lacks. Empty if it lacks nothing that matters to motion.
  std::string completion;
};
UrdfFiles write_urdf(const ModelData& model, const std::filesystem::path& file, std::vector<std::string>& notes);

/// A path as seen from `file`. A `package://` address stays as it is.
std::string path_from(const std::filesystem::path& file, const std::string& path);

}  // namespace mperl::detail
