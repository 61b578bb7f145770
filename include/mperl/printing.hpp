#pragma once

#include <string>

namespace mperl {

/// How a robot's parts are to be made. Lengths are in metres.
struct PrintSettings {
  /// The side of the printer's bed, and its height.
  double bed = 0.22;
  /// Added to the diameter of every hole.
  double clearance = 0.0002;
  /// pla, petg, abs, asa or nylon
  std::string material = "pla";
  /// Of hinges: nema17, mg996r or sg90. Slides, winches and wheels always have a NEMA 17.
  std::string motor = "nema17";
  /// 625, 608 or 623
  std::string bearing = "625";
  /// Flat links have windows.
  bool lightened = true;

  bool operator==(const PrintSettings&) const = default;
};

/// What one component has in place of the usual design.
struct CustomPart {
  /// A .scad or .stl file, in millimetres, in the frame of the component's mass. On a joint it stands for that joint's
  /// hardware; on anything else, for the whole rigid body.
  std::string file{};
  /// The module of a .scad file to call. Empty for the file's own top level.
  std::string module_name{};
  std::string motor{};

  bool operator==(const CustomPart&) const = default;
};

}  // namespace mperl
