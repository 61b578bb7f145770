#pragma once

#include <filesystem>
#include <functional>
#include <mperl/motors.hpp>
#include <mperl/system.hpp>
#include <string>
#include <vector>

namespace mperl {

struct PartsOptions {
  enum class Meshes { none, stl, three_mf };

  /// Meshes are rendered by OpenSCAD, several at once, and only those whose sources have changed.
  Meshes meshes = Meshes::none;
  std::string openscad = "openscad";
  /// Zero means one for each core.
  int threads = 0;
  /// Called as each mesh is done, by one thread at a time.
  std::function<void(int done, int total, const std::string& file)> progress{};
  /// Actuator values at which the assembly is shown. Empty for home.
  NamedValues pose{};
};

/// One line of the bill of materials.
struct BillItem {
  /// printed, sheet, cut, motor, bearing, fastener or other
  std::string kind;
  std::string name;
  int count = 0;
  /// For what is printed or cut from a sheet: its file, within the folder.
  std::string file{};
  /// Of one, in kilograms; zero if it is not known. Printed parts are weighed as solid.
  double mass = 0;
  std::string remark{};
};

struct Parts {
  std::vector<BillItem> bill;
  /// What keeps the parts from making the robot, each with its remedy. The rest is written all the same.
  std::vector<std::string> problems;
  /// What a builder should know.
  std::vector<std::string> notes;
  /// The robot with the masses and shapes of its parts and the strength of its motors, as written to robot.mperl.
  System system;
  std::vector<MotorLoad> motors;
};

/// Writes a .scad file for each printed part, assembly.scad, bom.csv, assembly.html and robot.mperl. The folder needs
/// nothing outside it. A file that was edited since is kept, and the new text goes beside it, as NAME.new.
Parts write_parts(const System& system, const std::filesystem::path& folder, const PartsOptions& options = {});

}  // namespace mperl
