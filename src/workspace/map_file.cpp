#include <fmt/compile.h>
#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "kinematics/placement.hpp"
#include "numeric/eigen.hpp"
#include "support/files.hpp"
#include "support/json_integer.hpp"
#include "workspace/map_data.hpp"

namespace mperl::detail {
namespace {

constexpr int map_format_version = 1;
constexpr size_t max_map_file_bytes = size_t{2} << 30;

/// An FNV-1a hash of all that a map depends on. Names, masses and speeds are not part of it.
class Fingerprint {
 public:
  explicit Fingerprint(const ModelData& model) {
    for (const Link& link : model.links) {
      add(link.placement, link.parent, static_cast<int>(link.motion), link.parameter, link.ratio, link.offset,
          link.cone);
    }
    for (const Closure& closure : model.closures)
      add(closure.a.link, closure.a.offset, closure.b.link, closure.b.offset);
    for (const Span& span : model.spans) add(span.point_a, span.point_b, span.ratio, span.offset, span.pulley);
    for (const Coordinate& range : model.coordinates) add(range.low, range.high);
    for (const int actuator : model.actuators) add(actuator);
    for (const Rigidd& pose : link_poses(model, model.home.data())) add(pose);
    for (const Part& part : model.parts) {
      const ComponentData& component = part.component.data();
      add(part.output.link, part.output.offset, component.least_tension, component.most_tension);
      if (std::ranges::any_of(model.spans, &Span::is_cable)) add(component.mass);  // The weight decides the tensions.
      for (const Shape& shape : component.shapes) add(shape);
      if (component.is_whole_body) add_bytes("whole");
    }
    for (const Obstacle& obstacle : model.system.data().obstacles) add(obstacle.shape);
    const SystemData& system = model.system.data();
    for (const AllowedContact& contact : system.allowed_contacts) {
      add(system.index_of(contact.component), contact.other ? system.index_of(*contact.other) : -1);
      add_bytes(contact.obstacle);
    }
  }

  [[nodiscard]] std::string text() const { return fmt::format("{:016x}", hash_); }

 private:
  void add_bytes(std::string_view bytes) {
    for (const char byte : bytes) hash_ = (hash_ ^ static_cast<unsigned char>(byte)) * 0x100000001B3;
  }
  // Rounded, so that the last digits of another machine's sine do not make a map stale.
  void add(double value) { add_bytes(fmt::format("{} ", std::round(value * 1e7) + 0.0)); }
  void add(const Vec3d& vector) { add(vector.x, vector.y, vector.z); }
  void add(const Rigidd& pose) { add(pose.position, pose.rotation.x, pose.rotation.y); }
  void add(const Shape& shape) {
    if (!shape.collides) return;
    add(static_cast<int>(shape.kind), from_pose(shape.pose), from_eigen(shape.size));
    std::error_code missing;
    if (const auto bytes = std::filesystem::file_size(shape.mesh, missing); !missing) add(static_cast<double>(bytes));
  }
  template <class First, class Second, class... Rest>
  void add(const First& first, const Second& second, const Rest&... rest) {
    add(first);
    add(second, rest...);
  }

  std::uint64_t hash_ = 0xCBF29CE484222325;
};

std::string json_of(const Vec3d& v) { return fmt::format("[{},{},{}]", v.x, v.y, v.z); }
std::string json_rows_of(const Mat3d& m) {
  const Mat3d rows = m.transposed();
  return fmt::format("[{},{},{}]", json_of(rows.x), json_of(rows.y), json_of(rows.z));
}

void append_cell(std::string& text, const Grid& grid, const MapNode& node) {
  const Vec3d point = grid.point_at(node.centre());
  std::array<char, 320> line{};
  const char* end = fmt::format_to(
      line.data(),
      FMT_COMPILE("\n{{\"position\":[{},{},{}],\"size\":{},\"reachable\":{},{}\"msv\":{},\"parallel\":{}}}"), point.x,
      point.y, point.z, grid.spacing * node.width(), node.reach == Reach::free,
      node.reach == Reach::colliding ? "\"collides\":true," : "", node.msv, node.parallel);
  text.append(line.data(), end - line.data());
}

Vec3d vector_in(const nlohmann::json& value) { return {value.at(0), value.at(1), value.at(2)}; }
Mat3d matrix_in(const nlohmann::json& rows) {
  return Mat3d{vector_in(rows.at(0)), vector_in(rows.at(1)), vector_in(rows.at(2))}.transposed();
}

/// Reads all but the cells, and lays out the grid.
MapData read_map_header(const Model& model, const nlohmann::json& root) {
  if (!root.is_object() || root.value("format", "") != "mperl-map") throw Error("this is not a map");
  if (root.at("version") != map_format_version) {
    throw Error(fmt::format("this map has version {}, and version {} can be read", root.at("version").dump(),
                            map_format_version));
  }
  if (root.at("robot") != Fingerprint(model.data()).text()) {
    throw Error("this map is stale: the robot's geometry has changed since it was made; map it again");
  }
  MapData map;
  map.settings = {model.frame(root.at("frame").get<std::string>()),
                  integer_in(root.at("base_cells"), "base_cells"),
                  integer_in(root.at("refinements"), "refinements"),
                  {},
                  root.at("length"),
                  root.at("collisions"),
                  root.at("start")};
  if (!root.at("orientation").is_null()) map.settings.orientation = matrix_in(root["orientation"]);
  map.left_out = root.value("left_out", std::vector<std::string>());
  const nlohmann::json& box = root.at("grid");
  const auto count = [&](int axis) { return integer_in(box.at("counts").at(axis), "a count of cells"); };
  const Grid grid{{matrix_in(box.at("axes")), vector_in(box.at("origin"))},
                  box.at("spacing"),
                  integer_in(box.at("dimensions"), "dimensions"),
                  {count(0), count(1), count(2)}};
  const auto [x, y, z] = grid.counts;
  if (std::min({x, y, z, map.settings.cells}) < 1 || 1.0 * x * y * z > max_map_cells || !(grid.spacing > 0) ||
      grid.dimensions < 2 || grid.dimensions > 3 || map.settings.refinements < 0 ||
      map.settings.refinements > max_map_refinements || map.settings.start.size() != model.parameters().size()) {
    throw Error("the map's grid or settings are damaged");
  }
  map.lay_out(grid);
  return map;
}

/// A cell as it is read, before the grid is known: a tool that rewrites JSON may put the keys in any order.
struct StoredCell {
  double size, msv, parallel;
  Reach reach;
};

void place_stored_cells(MapData& map, const std::vector<StoredCell>& cells) {
  size_t next = 0;
  const auto fill = [&](const auto& self, int index) -> void {
    if (next == cells.size()) throw Error("the map has too few cells for its grid");
    if (cells[next].size < 0.75 * map.grid.spacing * map.nodes[index].width()) {
      if (map.nodes[index].level == max_map_refinements) throw Error("a cell of the map is too small");
      const int first = map.split(index);
      for (int corner = 0; corner < map.grid.children(); ++corner) self(self, first + corner);
      return;
    }
    map.nodes[index].msv = cells[next].msv;
    map.nodes[index].parallel = cells[next].parallel;
    map.nodes[index].reach = cells[next++].reach;
  };
  for (int index = 0; index < map.grid.size(); ++index) fill(fill, index);
  if (next != cells.size()) throw Error("the map has too many cells for its grid");
  map.list_leaves();
}

}  // namespace

void write_map(const Model& model, const MapData& map, const std::filesystem::path& file) {
  const MapSettings& settings = map.settings;
  const Grid& grid = map.grid;
  std::string text = fmt::format(
      R"({{"format":"mperl-map","version":{},"robot":"{}","frame":{},"base_cells":{},"refinements":{},"orientation":{},)"
      R"("length":{},"collisions":{},"start":[{}],"grid":{{"origin":{},"axes":{},"spacing":{},"dimensions":{},"counts":[{}]}},)"
      R"("left_out":{},"cells":[)",
      map_format_version, Fingerprint(model.data()).text(), nlohmann::json(model.frame_name(settings.frame)).dump(),
      settings.cells, settings.refinements, settings.orientation ? json_rows_of(*settings.orientation) : "null",
      settings.length, settings.check_collisions, fmt::join(settings.start, ","), json_of(grid.frame.position),
      json_rows_of(grid.frame.rotation), grid.spacing, grid.dimensions, fmt::join(grid.counts, ","),
      nlohmann::json(map.left_out).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace));
  size_t next = 0;
  write_file_in_pieces(file, [&]() -> std::string_view {
    if (next > 0) text.clear();
    for (; next < map.leaves.size() && text.size() < size_t{1} << 20; ++next) {
      append_cell(text, grid, map.nodes[map.leaves[next]]);
      text += next + 1 < map.leaves.size() ? "," : "\n]}\n";
    }
    return text;
  });
}

MapData read_map(const Model& model, const std::filesystem::path& file) {
  const Text text(read_file(file, max_map_file_bytes), file.string());
  using Event = nlohmann::json::parse_event_t;
  std::vector<StoredCell> cells;
  // Each cell is taken out of the document as soon as it is read; a million of them as JSON values would fill a
  // gigabyte.
  const auto take_cell = [&](int depth, Event event, nlohmann::json& value) {
    if (depth > 8) throw Error("this is not a map");
    if (depth != 2 || event != Event::object_end) return true;
    const Reach reach = value.at("reachable")            ? Reach::free
                        : value.value("collides", false) ? Reach::colliding
                                                         : Reach::none;
    cells.push_back({value.at("size"), value.at("msv"), value.at("parallel"), reach});
    return false;
  };
  try {
    MapData map = read_map_header(model, nlohmann::json::parse(text.content(), take_cell));
    place_stored_cells(map, cells);
    return map;
  } catch (const nlohmann::json::parse_error& error) {
    throw text.error(std::min(error.byte - 1, text.content().size()), "this is not valid JSON");
  } catch (const nlohmann::json::exception& error) {
    throw Error(std::string("the map is damaged: ") + error.what(), {file.string()});
  } catch (const Error& error) {
    throw Error(error.cause(), {file.string()});
  }
}

}  // namespace mperl::detail
