#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <string_view>

namespace mperl::detail {

inline constexpr size_t max_file_bytes = size_t{32} << 20;

/// The bytes of a file. Throws an Error for a missing file, a folder, or more than `limit` bytes.
std::string read_file(const std::filesystem::path& path, size_t limit = max_file_bytes);

/// Replaces a file in one step, making its folder if need be. On failure the earlier file stays whole.
void write_file(const std::filesystem::path& path, std::string_view bytes);
/// The same for a file too large to hold twice. An empty piece ends it.
void write_file_in_pieces(const std::filesystem::path& path, const std::function<std::string_view()>& next_piece);

}  // namespace mperl::detail
