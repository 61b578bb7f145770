#include <algorithm>

#include "model/catalogue.hpp"
#include "model/system_data.hpp"

namespace mperl {

System& System::print(const PrintSettings& settings) & {
  if (!(settings.bed >= 0.1 && settings.bed <= 2))
    throw Error("the bed must be from 100 mm to 2 m; a bare number is in metres");
  if (!(settings.clearance >= 0 && settings.clearance <= 0.001))
    throw Error("the clearance must be from 0 to 1 mm; a bare number is in metres");
  detail::scad::density_of(settings.material);
  detail::scad::motor_named(settings.motor);
  detail::scad::bearing_named(settings.bearing);
  data_->printing = settings;
  return *this;
}

Component Component::part(const CustomPart& custom) const {
  const std::string extension = detail::lower_case(std::filesystem::path(custom.file).extension().string());
  if (!custom.file.empty() && extension != ".scad" && extension != ".stl")
    throw Error("a part's file must be a .scad or an .stl");
  const auto is_plain = [](char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_';
  };
  if (!custom.module_name.empty() && (extension != ".scad" || !std::ranges::all_of(custom.module_name, is_plain))) {
    throw Error("a module is a name of letters, digits and underscores, in a .scad file");
  }
  if (!custom.motor.empty()) {
    detail::scad::motor_named(custom.motor);
    if (data_->kind != detail::Kind::revolute && data_->kind != detail::Kind::universal)
      throw Error("only a Revolute or a Universal has a choice of motor");
  }
  data_->custom = custom;
  return *this;
}

}  // namespace mperl
