#pragma once

#include <filesystem>
#include <mperl/system.hpp>
#include <string_view>
#include <vector>

namespace mperl {

/// Reads a robot, in the format that the file's extension names.
System load(const std::filesystem::path& file);

/// The same from text. `name` gives the format, the folder of imports, and the place in messages.
System parse(std::string_view text, const std::filesystem::path& name = "robot.mperl");

/// Reads a table with the columns x, y, z and perhaps roll, pitch and yaw, as any spreadsheet saves it. They are in the
/// world, and in metres and radians unless the table gives units.
std::vector<Target> load_targets(const std::filesystem::path& file);

}  // namespace mperl
