#pragma once

#include <filesystem>
#include <mperl/parameter.hpp>
#include <mperl/target.hpp>
#include <optional>
#include <span>

#include "support/text.hpp"

namespace mperl::detail {

/// A table as a spreadsheet saves it: with commas, semicolons or tabs, decimal points or commas, a title above the
/// header, empty rows, columns in any order and letter case, and units in the header.
class Table {
 public:
  struct Column {
    std::string name;
    Unit unit = Unit::none;
    bool required = true;
    /// If there are any, a cell holds one of these, and its number is the index.
    std::vector<std::string> words{};
    /// The power of seconds in its unit: 1 for a time, and -1 for a speed.
    int time_power = 0;
  };

  /// The header is the first row that names most of `columns`. Other columns are ignored, with a warning.
  Table(Text text, std::vector<Column> columns);

  [[nodiscard]] size_t rows() const { return row_offsets_.size(); }
  /// Columns are numbered as they were asked for.
  [[nodiscard]] bool has(size_t column) const { return places_[column].position >= 0; }
  /// In SI units. Nothing if the cell is empty or the column is missing, which only an optional one may be.
  [[nodiscard]] std::optional<double> number(size_t row, size_t column) const;
  [[nodiscard]] Place place(size_t row) const { return text_.place(row_offsets_[row]); }
  [[nodiscard]] Error error(size_t row, const std::string& cause) const {
    return text_.error(row_offsets_[row], cause);
  }

 private:
  struct Cell {
    std::string text;
    size_t offset = 0;
  };
  struct Found {
    int position = -1;
    std::string unit, time_unit;
  };

  /// Reads the row that starts at `at`, and moves `at` to the next. False if the text ends inside quotes.
  bool read_row(size_t& at, char delimiter, std::vector<Cell>& cells) const;
  [[nodiscard]] std::pair<int, std::string> column_named(const std::string& heading) const;
  size_t find_header();
  void read_header(const std::vector<Cell>& cells);
  void warn_of_rows_above(size_t header) const;
  void set_unit(size_t column, const std::string& written, const Cell& cell);
  bool take_units(const std::vector<Cell>& cells);
  void read_body(size_t at);
  double value_of(const Cell& cell, size_t column);

  Text text_;
  std::vector<Column> columns_;
  std::vector<Found> places_;
  std::vector<int> unnamed_;  ///< positions with no heading, until a cell is seen there
  char delimiter_ = ',';
  size_t width_ = 0;
  std::optional<size_t> decimal_point_, decimal_comma_;
  std::vector<size_t> row_offsets_;
  std::vector<double> values_;
};

/// x, y, z, and the optional roll, pitch and yaw.
std::vector<Table::Column> target_columns();
/// The target in a table whose first columns are `target_columns()`. Any angle fixes all three.
Target target_in(const Table& table, size_t row);

/// A CSV cell that stays text in a spreadsheet.
std::string csv_cell(std::string_view text);

}  // namespace mperl::detail
