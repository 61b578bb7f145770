#include <bit>
#include <cstdint>

#include "collision/mesh.hpp"
#include "support/files.hpp"
#include "support/messages.hpp"
#include "support/text.hpp"

namespace mperl::detail {
namespace {

constexpr size_t stl_header_bytes = 84, stl_triangle_bytes = 50;

std::uint32_t stl_word(std::string_view bytes, size_t at) {
  std::uint32_t word = 0;
  for (size_t i = 4; i-- > 0;) word = word << 8 | static_cast<unsigned char>(bytes[at + i]);
  return word;
}

std::vector<Triangle> binary_stl(std::string_view bytes, size_t count, const std::string& name) {
  std::vector<Triangle> triangles(count);
  for (size_t i = 0; i < count; ++i) {
    for (int entry = 0; entry < 9; ++entry) {
      const auto value =
          std::bit_cast<float>(stl_word(bytes, stl_header_bytes + i * stl_triangle_bytes + 12 + 4 * entry));
      if (!std::isfinite(value)) throw Error("triangle " + std::to_string(i + 1) + " is not finite", {name});
      triangles[i][entry / 3][entry % 3] = value;
    }
  }
  return triangles;
}

std::vector<Triangle> text_stl(const Text& text) {
  const std::string content = lower_case(text.content());
  size_t start = 0, end = 0;
  const auto next_word = [&] {
    const auto is_space = [](char letter) { return letter == ' ' || letter == '\t' || letter == '\n'; };
    for (start = end; start < content.size() && is_space(content[start]);) ++start;
    for (end = start; end < content.size() && !is_space(content[end]);) ++end;
    return std::string_view(content).substr(start, end - start);
  };
  if (next_word() != "solid") throw text.error(start, "this is not an STL file");
  std::vector<Triangle> triangles;
  bool closed = false;
  for (std::string_view word = next_word(); !word.empty(); word = next_word()) {
    closed = closed || word == "endsolid";
    if (word != "loop") continue;
    closed = false;
    for (Vec3d& corner : triangles.emplace_back()) {
      if (next_word() != "vertex") throw text.error(start, "expected 'vertex'");
      for (int axis = 0; axis < 3; ++axis) {
        const auto value = parse_number(next_word());
        if (!value) throw text.error(start, "expected a number");
        corner[axis] = *value;
      }
    }
  }
  if (!closed) throw text.error(content.size(), "the mesh is cut short: it has no 'endsolid'");
  return triangles;
}

}  // namespace

std::vector<Triangle> read_stl(const std::filesystem::path& path) {
  const std::string bytes = read_file(path, max_mesh_bytes);
  // Many binary files also start with "solid", so the kind is told by whether the stated count fits the length.
  const size_t count = bytes.size() < stl_header_bytes ? 0 : stl_word(bytes, stl_header_bytes - 4);
  const bool binary = count > 0 && bytes.size() >= stl_header_bytes + count * stl_triangle_bytes;
  std::vector<Triangle> triangles =
      binary ? binary_stl(bytes, count, path.string()) : text_stl(Text(bytes, path.string()));
  if (triangles.empty()) throw Error("the mesh has no triangles", {path.string()});
  return triangles;
}

}  // namespace mperl::detail
