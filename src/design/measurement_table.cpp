#include "design/measurement_table.hpp"

#include "formats/tables/table.hpp"

namespace mperl {

detail::MeasurementTable::MeasurementTable(const Model& model, const std::filesystem::path& file) {
  std::vector<Table::Column> columns = target_columns();
  columns.resize(3);
  for (const int actuator : model.actuators())
    columns.push_back({model.parameters()[actuator].name, model.parameters()[actuator].unit});
  const Table table(Text::read(file), columns);
  measurements.resize(table.rows());
  for (size_t row = 0; row < table.rows(); ++row) {
    for (int axis = 0; axis < 3; ++axis) measurements[row].position[axis] = *table.number(row, axis);
    for (size_t column = 3; column < columns.size(); ++column)
      measurements[row].actuators.push_back(*table.number(row, column));
    lines.push_back(table.place(row).line);
  }
}

std::vector<Measurement> load_measurements(const Model& model, const std::filesystem::path& file) {
  return detail::MeasurementTable(model, file).measurements;
}

}  // namespace mperl
