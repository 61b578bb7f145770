#include "formats/load.hpp"

#include <fmt/core.h>

#include <mperl/load.hpp>

#include "formats/language/language.hpp"
#include "formats/raff/raff.hpp"
#include "formats/robcogen/robcogen.hpp"
#include "formats/urdf/urdf.hpp"
#include "model/system_data.hpp"
#include "support/files.hpp"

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
  imports.read = read_robot;
  imports.bytes += text->content().size();
  if (imports.bytes > max_file_bytes) {
    throw Error(fmt::format("the robot's text, imports included, is over the limit of {} MB", max_file_bytes >> 20),
                {text->name()});
  }
  std::error_code ignored;
  imports.open.push_back(std::filesystem::weakly_canonical(text->name(), ignored));
  imports.all_read.push_back(imports.open.back());
  System system = format_of(*text).read(text, imports);
  imports.open.pop_back();
  if (system.data().name.empty()) system.data().name = std::filesystem::path(text->name()).stem().string();
  if (!system.data().origin.text) system.data().origin = {text, 0};
  return system;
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
