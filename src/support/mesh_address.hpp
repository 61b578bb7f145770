#pragma once

#include <filesystem>
#include <string>

namespace mperl::detail {

/// The path of a mesh that a robot file names. `package://` is looked for in the folders above the file, and in
/// ROS_PACKAGE_PATH; if it is not found, the address comes back as it is.
std::string resolve_mesh(const std::string& address, const std::filesystem::path& robot_file);

/// A path as seen from `file`. A `package://` address stays as it is.
std::string path_from(const std::filesystem::path& file, const std::string& path);

}  // namespace mperl::detail
