#include <fmt/core.h>

#include <mperl/load.hpp>

#include "formats/readers.hpp"
#include "model/system_data.hpp"

namespace mperl {
namespace {

struct Format {
  std::string_view extension;
  System (*read)(const detail::SharedText&, detail::Imports&);
};

constexpr Format readable_formats[] = {
    {".mperl", detail::read_language}, {".urdf", detail::read_urdf},     {".raff", detail::read_raff},
    {".json", detail::read_json},      {".kindsl", detail::read_kindsl},
};

const Format& format_of(const detail::Text& text) {
  std::string extension = detail::lower_case(std::filesystem::path(text.name()).extension().string());
  const bool is_markup = detail::trimmed(text.content()).starts_with('<');
  if (extension.empty() || extension == ".txt") extension = is_markup ? ".urdf" : ".mperl";
  if (extension == ".xml" || extension == ".xacro") extension = ".urdf";
  if (extension == ".motdsl" || extension == ".ctdsl" || extension == ".dtdsl") {
    throw Error("this kind of RobCoGen file holds frames, not a robot; it is for 'mperl generate'", {text.name()});
  }
  std::vector<std::string> known;
  for (const Format& format : readable_formats) {
    if (format.extension == extension) return format;
    known.emplace_back(format.extension);
  }
  throw Error(detail::unknown_name("kind of robot file", extension, known), {text.name()});
}

}  // namespace

System detail::read_robot(const SharedText& text, Imports& imports) {
  std::error_code ignored;
  imports.open.push_back(std::filesystem::weakly_canonical(text->name(), ignored));
  imports.all_read.push_back(imports.open.back());
  System system = format_of(*text).read(text, imports);
  imports.open.pop_back();
  if (system.data().name.empty()) system.data().name = std::filesystem::path(text->name()).stem().string();
  if (!system.data().origin.text) system.data().origin = {text, 0};
  return system;
}

std::string detail::resolve_mesh(const std::string& address, const std::filesystem::path& robot_file) {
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

System load(const std::filesystem::path& file) {
  detail::Imports imports;
  return read_robot(std::make_shared<const detail::Text>(detail::Text::read(file)), imports);
}

System parse(std::string_view text, const std::filesystem::path& name) {
  detail::Imports imports;
  return read_robot(std::make_shared<const detail::Text>(text, name.string()), imports);
}

}  // namespace mperl
