#include "support/output_folder.hpp"

#include <fmt/core.h>

#include <cstdint>
#include <mperl/error.hpp>
#include <optional>
#include <sstream>

#include "support/files.hpp"

namespace mperl::detail {
namespace {

constexpr const char* record_name = ".mperl-generated";
constexpr std::string_view record_heading = "mperl generated files, version 1";

std::optional<std::string> contents_if_any(const std::filesystem::path& path) {
  std::error_code ignored;
  if (!std::filesystem::exists(path, ignored)) return std::nullopt;
  return read_file(path, size_t{1} << 30);
}

}  // namespace

std::string fingerprint(std::string_view bytes) {
  std::uint64_t hash = 0xCBF29CE484222325;  // FNV-1a
  for (const char byte : bytes) hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001B3;
  return fmt::format("{:016x}", hash);
}

OutputFolder::OutputFolder(std::filesystem::path folder) : folder_(std::move(folder)) {
  std::error_code ignored;
  if (std::filesystem::exists(folder_, ignored) && !std::filesystem::is_directory(folder_, ignored)) {
    throw Error("this is a file, but a folder is needed", {folder_.string()});
  }
  std::istringstream lines(contents_if_any(folder_ / record_name).value_or(""));
  std::string line;
  if (!std::getline(lines, line) || line != record_heading) return;  // Then every file counts as the user's.
  while (std::getline(lines, line)) {
    const bool stays_inside = line.size() > 17 && line[17] != '/' && line.find("..") == std::string::npos;
    if (stays_inside) fingerprints_[line.substr(17)] = line.substr(0, 16);
  }
  stale_ = fingerprints_;
}

bool OutputFolder::is_users(const std::string& name, std::string_view wanted) const {
  const std::optional<std::string> present = contents_if_any(folder_ / name);
  if (!present || *present == wanted) return false;
  const auto known = fingerprints_.find(name);
  return known == fingerprints_.end() || known->second != fingerprint(*present);
}

void OutputFolder::write(const std::string& name, std::string_view bytes) {
  if (contents_if_any(folder_ / name) != bytes) write_file(folder_ / name, bytes);
  fingerprints_[name] = fingerprint(bytes);
  stale_.erase(name);
}

void OutputFolder::write_or_set_beside(const std::string& name, std::string_view bytes,
                                       std::vector<std::string>& notes) {
  if (!is_users(name, bytes)) return write(name, bytes);
  notes.push_back(name + " was edited or not generated, so it is left alone; the new text is in " + name + ".new");
  if (!is_users(name + ".new", bytes)) write(name + ".new", bytes);
}

void OutputFolder::remove_stale() {
  for (const auto& [name, written] : stale_) {
    const std::optional<std::string> present = contents_if_any(folder_ / name);
    if (present && fingerprint(*present) != written) continue;
    std::error_code ignored;
    std::filesystem::remove(folder_ / name, ignored);
    fingerprints_.erase(name);
  }
  stale_.clear();
}

void OutputFolder::save() const {
  std::string text = fmt::format("{}\n", record_heading);
  for (const auto& [name, written] : fingerprints_) text += fmt::format("{} {}\n", written, name);
  if (contents_if_any(folder_ / record_name) != text) write_file(folder_ / record_name, text);
}

}  // namespace mperl::detail
