#pragma once

#include "formats/common/imports.hpp"
#include "model/tree.hpp"

namespace mperl::detail {

System read_urdf(const SharedText& text, Imports& imports);

struct UrdfFiles {
  std::string urdf;
  /// A .mperl file that imports the URDF and adds what it lacks. Empty if it lacks nothing that matters to motion.
  std::string completion;
};
/// `file` is where the text will be. Adds to `notes` what the format cannot hold.
UrdfFiles write_urdf(const ModelData& model, const std::filesystem::path& file, std::vector<std::string>& notes);

}  // namespace mperl::detail
