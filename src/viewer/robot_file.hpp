#pragma once

#include <filesystem>
#include <mperl/model.hpp>

#include "formats/language/source_edits.hpp"

namespace mperl::detail {

/// A robot's file, with edits to its numbers that are not yet saved.
class RobotFile {
 public:
  using Number = language::Literal;

  explicit RobotFile(std::filesystem::path path) : path_(std::move(path)) {}

  /// Reads the file, and drops any edits. After a mistake it throws, and the last good text stays.
  Model load();
  /// Whether it, or a file that it imports, has been written since the last `load` or `save`.
  [[nodiscard]] bool has_changed() const;

  /// The literals of a .mperl file; none for other formats.
  [[nodiscard]] const std::vector<Number>& numbers() const { return numbers_; }
  /// Changes a number in the text. If that gives no robot, it throws and changes nothing.
  Model edit(size_t number, double value);
  [[nodiscard]] bool is_edited() const { return edited_; }
  /// Throws, rather than overwrite what was written to the file in the meantime.
  void save();

 private:
  Model adopt(const std::string& bytes);
  [[nodiscard]] std::vector<std::filesystem::file_time_type> write_times() const;

  std::filesystem::path path_;
  std::string bytes_, text_;
  std::vector<Number> numbers_;
  std::vector<std::filesystem::path> sources_{path_};
  std::vector<std::filesystem::file_time_type> seen_;
  bool edited_ = false;
};

}  // namespace mperl::detail
