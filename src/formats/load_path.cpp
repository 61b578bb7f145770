#include <fmt/core.h>

#include <mperl/path.hpp>
#include <set>

#include "formats/gcode/gcode.hpp"
#include "formats/tables/table.hpp"
#include "support/log.hpp"
#include "support/messages.hpp"

namespace mperl {
namespace detail {
namespace {

Path read_path_table(Text text) {
  enum Word { line, arc, joint, via };
  std::vector<Table::Column> columns = target_columns();
  const size_t word = columns.size(), feed = word + 1, blend = word + 2, dwell = word + 3;
  columns.insert(columns.end(), {{"move", Unit::none, false, {"line", "arc", "joint", "via"}},
                                 {"feed", Unit::metre, false, {}, -1},
                                 {"blend", Unit::metre, false},
                                 {"dwell", Unit::none, false, {}, 1}});
  const Place file{text.name()};
  const Table table(std::move(text), columns);
  const auto word_in = [&](size_t row) {
    return row < table.rows() ? static_cast<int>(table.number(row, word).value_or(line)) : line;
  };
  std::set<std::pair<size_t, std::string_view>> warned;
  const auto ignore = [&](size_t row, size_t column, std::string_view why) {
    if (table.number(row, column).value_or(0) == 0 || !warned.emplace(column, why).second) return;
    log_warning(fmt::format("{}: ignoring this row's {}: {}", to_string(table.place(row)), columns[column].name, why));
  };
  const auto has_angles = [&](size_t row) { return target_in(table, row).axes != Axes::position; };
  Path path;
  path.reserve(table.rows());
  for (size_t row = 0; row < table.rows(); ++row) {
    const int kind = word_in(row);
    if ((kind == via) != (word_in(row + 1) == arc) || (row == 0 && kind == arc)) {
      throw table.error(row + (kind != via && row + 1 < table.rows() && word_in(row + 1) == arc ? 1 : 0),
                        "an arc takes two rows: a via point on it, then its end");
    }
    for (size_t column = 3; kind == via && column < columns.size(); ++column) {
      if (column != word && table.number(row, column) != table.number(row + 1, column))
        ignore(row, column, "a via point only shapes its arc, which takes the values of the row at its end");
    }
    if (kind == via) continue;
    const size_t next = row + (word_in(row + 1) == via && row + 2 < table.rows() ? 2 : 1);
    if (next == table.rows()) {
      if (row == 0 || table.number(row, blend) != table.number(row - 1, blend))
        ignore(row, blend, "the path ends there");
    } else if (table.number(row, dwell).value_or(0) > 0) {
      ignore(row, blend, "the robot rests there");
    } else if ((kind == joint) != (word_in(next) == joint) || (kind != joint && has_angles(row) != has_angles(next))) {
      ignore(row, blend, "only moves of one kind, both with an orientation or both without, are blended");
    }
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
  if (is_gcode_file(file)) return read_gcode(Text::read(file), options);
  return read_path_table(Text::read(file));
}

}  // namespace mperl
