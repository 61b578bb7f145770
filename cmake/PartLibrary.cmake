# The OpenSCAD library is compiled in, so that the command can write it beside the parts wherever it is installed.
file(GLOB part_library CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/scad/lib/*.scad)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${part_library})
set(part_entries "")
foreach(file IN LISTS part_library)
  file(READ ${file} text)
  cmake_path(GET file FILENAME name)
  string(APPEND part_entries "{\"${name}\", R\"scad(${text})scad\"},\n")
endforeach()
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/part_library.cpp @ONLY CONTENT [[
#include <span>
#include <string_view>
#include <utility>
namespace mperl::detail::scad {
std::span<const std::pair<std::string_view, std::string_view>> library_files() {
  static constexpr std::pair<std::string_view, std::string_view> files[] = {@part_entries@};
  return files;
}
}
]])
target_sources(mperl PRIVATE ${PROJECT_BINARY_DIR}/part_library.cpp)
mperl_add_setup_folders(mperl scad/layout)
