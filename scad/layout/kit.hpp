#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

#include "scad/layout/designs.hpp"
#include "support/output_folder.hpp"

namespace mperl::detail::scad {

/// The files of scad/lib, by name.
std::span<const std::pair<std::string_view, std::string_view>> library_files();

/// The library, the users' own files, a file for each design, and assembly.scad, which opens at `pose`.
std::map<std::string, std::string> scad_files(const Layout& layout, const Designs& designs,
                                              const std::vector<double>& pose);

/// An SVG of some pieces, each moved with its body, seen from above and to one side.
std::string picture(const Layout& layout, const std::vector<int>& pieces, const std::vector<Rigidd>& moves, int width,
                    int height);

/// The assembly sheet, with its pictures in it.
std::string sheet_html(const Layout& layout, const Designs& designs, const Parts& parts,
                       const std::vector<double>& pose);

/// Renders the meshes that are wanted and out of date, and keeps those that are still good. `sources` are the files
/// that a part may include.
void render_meshes(const Designs& designs, const std::vector<std::string>& sources, const std::filesystem::path& folder,
                   OutputFolder& output, const PartsOptions& options, Parts& parts);

}  // namespace mperl::detail::scad
