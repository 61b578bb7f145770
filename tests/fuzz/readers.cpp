#include <unistd.h>

#include <fstream>
#include <mperl/mperl.hpp>
#include <nlohmann/json.hpp>

#include "collision/mesh.hpp"
#include "formats/json/dynamics_json.hpp"
#include "hardware/host/setup.hpp"
#include "support/output_folder.hpp"
#include "tests/fuzz/targets.hpp"
#include "viewer/live_scene.hpp"

namespace mperl::fuzz {
namespace {

namespace fs = std::filesystem;

struct Scratch {
  Scratch() { fs::create_directories(folder); }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() {
    std::error_code ignored;
    fs::remove_all(folder, ignored);
  }
  const fs::path folder = fs::temp_directory_path() / ("mperl-fuzz-" + std::to_string(getpid()));
};

fs::path file_of(std::string_view bytes, const std::string& name) {
  static const Scratch scratch;
  fs::remove(scratch.folder / name);  // Truncating a file makes ext4 wait for the disk.
  std::ofstream(scratch.folder / name, std::ios::binary) << bytes;
  return scratch.folder / name;
}

fs::path example(const std::string& name) { return fs::path(MPERL_SOURCE_DIR) / "examples/robots" / (name + ".mperl"); }

const Model& serial_robot() {
  static const Model model(load(example("single_scara")));
  return model;
}

const Model& parallel_robot() {
  static const Model model(load(example("desk_plotter")));
  return model;
}

void read_path(const fs::path& file) {
  for (const Move& move : load_path(file)) {
    require(move.target->pose.position.allFinite() && move.centre.allFinite(), "a path is finite");
  }
}

void read_mesh(const fs::path& file) {
  for (const detail::Triangle& triangle : detail::read_mesh(file).triangles) {
    for (const detail::Vec3d& corner : triangle)
      require(std::isfinite(corner.x) && std::isfinite(corner.y) && std::isfinite(corner.z), "a mesh is finite");
  }
}

void read_map(const fs::path& file) {
  const WorkspaceMap map(serial_robot(), file);
  for (size_t i = 0; i < map.size(); ++i) (void)map.at(map[i].position);
  (void)map.svg();
}

void read_state(std::string_view bytes) {
  const Model& model = bytes.find("\"R") == std::string_view::npos ? parallel_robot() : serial_robot();
  State state(model);
  const std::string answer = detail::json_text(dynamics_json(model, state, detail::Text(bytes, "state.json")));
  require(answer.find("null") == std::string::npos, "the dynamics are finite");
}

// One request on each line. The robot's file is a copy, since a request can save it.
void serve_requests(std::string_view lines) {
  static const std::string robot = detail::Text::read(example("single_scara")).content();
  detail::RobotFile file(file_of(robot, "viewed.mperl"));
  const Robot loaded(file.load());
  detail::LiveScene scene(loaded, std::move(file), {});
  for (int count = 0; count < 12 && !lines.empty(); ++count) {
    const std::string_view line = lines.substr(0, lines.find('\n'));
    scene.command(std::string(line));
    lines.remove_prefix(std::min(lines.size(), line.size() + 1));
  }
  require(scene.robot().state().values().allFinite(), "the scene is finite");
  (void)scene.recording_csv();
}

void read_record(const fs::path& file) {
  const detail::OutputFolder folder(file.parent_path());
  (void)folder.is_users(file.filename(), "");
}

}  // namespace

void read_bytes_as(std::string_view format, std::string_view bytes) {
  const std::string name = "input." + std::string(format);
  if (format == "csv" || format == "gcode") return read_path(file_of(bytes, name));
  if (format == "stl" || format == "obj" || format == "dae") return read_mesh(file_of(bytes, name));
  if (format == "map") return read_map(file_of(bytes, name));
  if (format == "state") return read_state(bytes);
  if (format == "request") return serve_requests(bytes);
  if (format == "record") return read_record(file_of(bytes, ".mperl-generated"));
  if (format == "hex") return (void)detail::with_identity(file_of(bytes, name), {});
  if (format == "motdsl" || format == "ctdsl") return (void)generate_code(file_of(bytes, name));
  if (format == "dtdsl") {
    static const fs::path frames = file_of("Model M Convention = local a -> b : rotz(q) b -> c : trx(1)", "m.motdsl");
    return (void)generate_code(frames, {.frames_file = file_of(bytes, name)});
  }
  // In a folder that does not exist, so that relative imports find nothing.
  (void)parse(bytes, "no-such-folder/" + name).build();
}

}  // namespace mperl::fuzz
