#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace mperl::detail {

/// Sixteen hexadecimal digits that tell one text from another by accident, not by malice.
std::string fingerprint(std::string_view bytes);

/// A folder of generated files. It keeps their fingerprints in a hidden file, so that a later run can tell what it
/// wrote from what a person has written or changed since.
class OutputFolder {
 public:
  explicit OutputFolder(std::filesystem::path folder);

  /// Whether the file exists, differs from `wanted`, and is not as this class left it.
  [[nodiscard]] bool is_users(const std::string& name, std::string_view wanted) const;
  /// Leaves a file that already has these bytes untouched, so that build tools see no change.
  void write(const std::string& name, std::string_view bytes);
  /// Writes, unless the file is the user's: then the bytes go to NAME.new, and a note says so.
  void write_or_set_beside(const std::string& name, std::string_view bytes, std::vector<std::string>& notes);
  /// Removes the files of earlier runs that this run did not write and that nobody has changed.
  void remove_stale();
  void save() const;

 private:
  std::filesystem::path folder_;
  std::map<std::string, std::string> fingerprints_;
  std::map<std::string, std::string> stale_;
};

}  // namespace mperl::detail
