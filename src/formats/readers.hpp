#pragma once

#include <filesystem>
#include <memory>
#include <mperl/system.hpp>
#include <vector>

#include "support/text.hpp"

namespace mperl::detail {

using SharedText = std::shared_ptr<const Text>;

/// The files that one `load` has open, outermost first, and how many it has read in all.
struct Imports {
  std::vector<std::filesystem::path> open;
  int count = 0;
  std::vector<std::filesystem::path> all_read{};
};

/// Reads a robot in the format that the text's name gives.
System read_robot(const SharedText& text, Imports& imports);

System read_language(const SharedText& text, Imports& imports);
System read_raff(const SharedText& text, Imports& imports);
System read_urdf(const SharedText& text, Imports& imports);
System read_json(const SharedText& text, Imports& imports);
System read_kindsl(const SharedText& text, Imports& imports);

/// The path of a mesh that a robot file names. `package://` is looked for in the folders above the file, and in
/// ROS_PACKAGE_PATH; if it is not found, the address comes back as it is.
std::string resolve_mesh(const std::string& address, const std::filesystem::path& robot_file);

}  // namespace mperl::detail
