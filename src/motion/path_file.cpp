#include <mperl/path.hpp>

#include "formats/table.hpp"
#include "motion/gcode.hpp"
#include "support/messages.hpp"

namespace mperl {
namespace detail {
namespace {

Path read_path_table(Text text) {
  enum Word { line, arc, joint, via };
  std::vector<Table::Column> columns = target_columns();
  const size_t word = columns.size(), feed = word + 1, blend = word + 2, dwell = word + 3;
  columns.insert(columns.end(), {{"move", Unit::none, false, {"line", "arc", "joint", "via"}},
                                 {"feed", Unit::metre, false},
                                 {"blend", Unit::metre, false},
                                 {"dwell", Unit::none, false}});
  const Place file{text.name()};
  const Table table(std::move(text), columns);
  const auto word_in = [&](size_t row) {
    return row < table.rows() ? static_cast<int>(table.number(row, word).value_or(line)) : line;
  };
  Path path;
  path.reserve(table.rows());
  for (size_t row = 0; row < table.rows(); ++row) {
    const int kind = word_in(row);
    if ((kind == via) != (word_in(row + 1) == arc) || (row == 0 && kind == arc)) {
      throw table.error(row + (kind != via && row + 1 < table.rows() && word_in(row + 1) == arc ? 1 : 0),
                        "an arc takes two rows: a via point on it, then its end");
    }
    if (kind == via) continue;
    const Target target = target_in(table, row);
    Move& move = path.emplace_back(kind == arc     ? Move::arc(target_in(table, row - 1).pose.position, target)
                                   : kind == joint ? Move::joint(target)
                                                   : Move::line(target));
    move.feed = table.number(row, feed).value_or(unbounded);
    move.blend = table.number(row, blend);
    move.dwell = table.number(row, dwell).value_or(0);
    move.place = table.place(row);
  }
  if (path.empty()) throw Error("the table has no rows", file);
  return path;
}

}  // namespace
}  // namespace detail

Path load_path(const std::filesystem::path& file, const PathFileOptions& options) {
  using namespace detail;
  for (int axis = 0; axis < 3; ++axis)
    require_finite(options.start[axis] + options.origin[axis], "the start or the origin");
  const std::string extension = lower_case(file.extension().string());
  for (const std::string_view known : {".gcode", ".gco", ".nc", ".ngc", ".tap", ".g"}) {
    if (extension == known) return read_gcode(Text::read(file), options);
  }
  return read_path_table(Text::read(file));
}

}  // namespace mperl
