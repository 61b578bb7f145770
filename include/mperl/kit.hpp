#pragma once

#include <filesystem>
#include <mperl/parts.hpp>
#include <string>
#include <vector>

namespace mperl {

struct KitOptions {
  PartsOptions parts{};
  /// The folder of firmware images. An installed MPERL has them in share/mperl/firmware.
  std::filesystem::path firmware{};
};

struct KitStep {
  /// check, map, parts, firmware, controller or urdf
  std::string name;
  bool done = true;
  /// Why it is not done, and what else a builder should know.
  std::vector<std::string> notes{};
};

/// Runs the whole workflow into a folder, with an index.html that shows it all. A step that cannot run says why, and
/// the others go on. A file that was edited since an earlier run is kept, and the new text goes beside it, as NAME.new.
std::vector<KitStep> write_kit(const System& system, const std::filesystem::path& folder,
                               const KitOptions& options = {});

/// A commented robot file to start from: "scara", "five-bar", "delta", "stewart", "cable" or "six-axis".
std::string_view robot_template(std::string_view name);

}  // namespace mperl
