#pragma once

#include <filesystem>
#include <map>
#include <mperl/system.hpp>
#include <string>
#include <utility>
#include <vector>

namespace mperl {

enum class Language { cpp, c, matlab, maxima };

struct GenerateOptions {
  Language language = Language::cpp;
  /// The namespace, or the prefix of each function, and the stem of each file. A letter, then at most 23 letters,
  /// digits and single underscores.
  std::string name = "robot";
  /// `float` in place of `double`, for C.
  bool single_precision = false;
  /// Entries of the robot's fixed rotations within this of 0 or ±1, and lengths within this many metres of 0, become
  /// exact. That shortens the code when a file has rounded its right angles, and changes results by about as much.
  double snap = 0;
  /// Pairs (A, B): the pose of frame B in frame A, or the velocity of B relative to A. "world" is a frame too.
  std::vector<std::pair<std::string, std::string>> transforms, jacobians;
  /// A RobCoGen .dtdsl file that asks for more of both.
  std::filesystem::path frames_file;
  /// What to leave to run time: dimensions such as "B0.length" or "Mount.yaw", and "NAME.mass", "NAME.centre" or
  /// "NAME.inertia". Open dimensions, bends and the parameters of RobCoGen files always are.
  std::vector<std::string> parameters;
  /// The functions wanted, beside the transforms and Jacobians above and what they call. Empty for all.
  std::vector<std::string> only;
  /// The frame that `move` moves. Empty for the end effector.
  std::string frame_name;
};

struct GeneratedCode {
  /// Contents by file name. The same input always gives the same bytes.
  std::map<std::string, std::string> files;
  /// Each public function's name, with its operation count if it has no loop.
  std::vector<std::pair<std::string, std::string>> functions;
  /// What could not be generated for this robot, and why.
  std::vector<std::string> notes;
  /// The files that were read, imports included.
  std::vector<std::filesystem::path> sources;

  /// Writes the files that differ. Throws, and writes nothing, if that would replace one that was edited by hand.
  void write(const std::filesystem::path& folder) const;
  /// A Makefile rule that makes the files in `folder` depend on `sources`.
  [[nodiscard]] std::string dependency_rule(const std::filesystem::path& folder) const;
};

/// Stand-alone code for one robot: its dynamics, transforms and Jacobians, `move` and `actuate`.
GeneratedCode generate_code(const System& system, const GenerateOptions& options = {});

/// The same from a robot file, or the transforms of a .motdsl or .ctdsl file, which needs no robot.
GeneratedCode generate_code(const std::filesystem::path& file, const GenerateOptions& options = {});

}  // namespace mperl
