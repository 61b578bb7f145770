#pragma once

#include <filesystem>
#include <mperl/parts.hpp>
#include <string>
#include <vector>

#include "scad/layout/layout.hpp"

namespace mperl::detail::scad {

/// One thing to make, however many of it the robot has.
struct Design {
  /// Letters, digits and underscores: its module, and the stem of its file.
  std::string name;
  /// Its first piece.
  int piece = 0;
  int count = 0;
  /// In a piece's frame: where it lies on the bed, and its mass in grams and millimetres.
  Rigidd bed;
  Inertia inertia;
  Vec3d size;
  bool needs_support = false;
  std::string file;
};

/// The distinct things to make in a layout. One that does not fit the bed is added to the layout's problems.
struct Designs {
  explicit Designs(Layout& layout);

  std::vector<Design> all;
  /// For each piece; -1 for what is bought.
  std::vector<int> of_piece;
};

/// The features as OpenSCAD statements, placed in a frame.
std::string feature_text(const Piece& piece, const Rigidd& world_from_frame, std::string_view indent);

std::vector<BillItem> bill_of(const Layout& layout, const Designs& designs);
std::string bill_text(const std::vector<BillItem>& bill);

/// Red, green and blue, from 0 to 1.
Vec3d colour_of(const Piece& piece);

/// The robot, with a frame on each body that has its parts' mass and shapes, and with its motors' strength.
/// With the folder of their STL files, the printed parts are seen as those, and their boxes only collide.
System with_parts(const Layout& layout, const Designs& designs, const std::filesystem::path& meshes = {});

}  // namespace mperl::detail::scad
