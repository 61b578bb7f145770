#include "viewer/robot_file.hpp"

#include <fmt/core.h>

#include "formats/load.hpp"
#include "model/tree.hpp"
#include "support/files.hpp"

namespace mperl::detail {

Model RobotFile::adopt(const std::string& bytes) {
  const auto text = std::make_shared<const Text>(bytes, path_.string());
  Imports imports;
  Model model(read_robot(text, imports));
  require_fixed_dimensions(model.data());
  numbers_ = language::literals_in(*text);
  text_ = text->content();
  sources_ = imports.all_read;
  return model;
}

std::vector<std::filesystem::file_time_type> RobotFile::write_times() const {
  std::vector<std::filesystem::file_time_type> times(sources_.size());
  std::error_code ignored;
  for (size_t i = 0; i < times.size(); ++i) times[i] = std::filesystem::last_write_time(sources_[i], ignored);
  return times;
}

Model RobotFile::load() {
  seen_ = write_times();
  const std::string bytes = read_file(path_);
  Model model = adopt(bytes);
  if (seen_.size() != sources_.size()) seen_ = write_times();
  bytes_ = bytes;
  edited_ = false;
  return model;
}

bool RobotFile::has_changed() const { return write_times() != seen_; }

Model RobotFile::edit(size_t number, double value) {
  if (number >= numbers_.size()) throw Error("the file has no such number");
  const Number& old = numbers_[number];
  Model model = adopt(
      language::with_edits(text_, {{old.begin, old.end, fmt::format("{}", require_finite(value, "a dimension"))}}));
  edited_ = true;
  return model;
}

void RobotFile::save() {
  if (!edited_) return;
  if (read_file(path_) != bytes_)
    throw Error("the file was changed by something else, so it is not overwritten", {path_.string()});
  const std::string bytes = language::encoded_like(text_, bytes_);
  write_file(path_, bytes);
  bytes_ = bytes;
  seen_ = write_times();
  edited_ = false;
}

}  // namespace mperl::detail
