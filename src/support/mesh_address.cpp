#include "support/mesh_address.hpp"

#include <algorithm>
#include <cstdlib>
#include <vector>

namespace mperl::detail {

std::string resolve_mesh(const std::string& address, const std::filesystem::path& robot_file) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  const fs::path folder = fs::absolute(robot_file, ignored).lexically_normal().parent_path();
  if (address.starts_with("file://")) return (folder / address.substr(7)).lexically_normal().string();
  if (!address.starts_with("package://")) return (folder / address).lexically_normal().string();
  const std::string with_package = address.substr(10), within_package = with_package.substr(with_package.find('/') + 1);
  std::vector<fs::path> places;
  for (fs::path above = folder; above.has_relative_path(); above = above.parent_path()) {
    places.push_back(above / with_package);
    places.push_back(above / within_package);
  }
  const char* variable = std::getenv("ROS_PACKAGE_PATH");
  for (std::string_view list = variable ? variable : ""; !list.empty();) {
    const std::string_view entry = list.substr(0, list.find(':'));
    places.push_back(fs::path(entry) / with_package);
    list.remove_prefix(std::min(list.size(), entry.size() + 1));
  }
  for (const fs::path& place : places) {
    if (fs::is_regular_file(place, ignored)) return place.lexically_normal().string();
  }
  return address;
}

std::string path_from(const std::filesystem::path& file, const std::string& path) {
  if (path.starts_with("package://")) return path;
  std::error_code ignored;
  const auto whole = [&](const std::filesystem::path& one) {
    return std::filesystem::absolute(one, ignored).lexically_normal();
  };
  return whole(path).lexically_proximate(whole(file).parent_path()).string();
}

}  // namespace mperl::detail
