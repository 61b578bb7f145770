#include <fmt/core.h>
#include <unistd.h>

#include <mperl/convert.hpp>
#include <mperl/map.hpp>

#include "design/inspection.hpp"
#include "kit/contents.hpp"
#include "model/tree.hpp"
#include "support/files.hpp"
#include "support/output_folder.hpp"

namespace mperl {
namespace detail {
namespace {

// Where a writer that takes a path can work without touching the user's files. It is as deep as their final folder, so
// that relative paths hold.
class DraftFolder {
 public:
  explicit DraftFolder(const std::filesystem::path& kit) : path_(kit / fmt::format(".draft-{}", ::getpid())) {}
  DraftFolder(const DraftFolder&) = delete;
  DraftFolder& operator=(const DraftFolder&) = delete;
  ~DraftFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }
  std::filesystem::path operator/(const char* name) const { return path_ / name; }

 private:
  std::filesystem::path path_;
};

void note_left_out(const std::vector<std::string>& left_out, KitStep& step) {
  for (const std::string& omission : left_out) step.notes.push_back("left out: " + omission);
}

void check_robot(const Model& model, KitStep& step) {
  const Inspection found = inspect(model, State(model), "at home");
  step.notes = found.problems;
  step.done = found.problems.empty();
  note_left_out(found.left_out, step);
}

void commit_files(const std::filesystem::path& folder, const Model& model, KitContents& kit) {
  OutputFolder output(folder);
  kit.files["index.html"] = index_page(model, kit);
  for (const auto& [name, bytes] : kit.files) {
    const std::string step = name.substr(0, name.find('/'));
    const auto owner = std::ranges::find(kit.steps, step, &KitStep::name);
    output.write_or_set_beside(name, bytes, (owner == kit.steps.end() ? kit.steps[0] : *owner).notes);
  }
  output.remove_stale();
  output.save();
}

}  // namespace
}  // namespace detail

std::vector<KitStep> write_kit(const System& system, const std::filesystem::path& folder, const KitOptions& options) {
  const Model model(system);
  require_fixed_dimensions(model.data());
  const detail::DraftFolder draft(folder);
  detail::KitContents kit;
  const auto step = [&](const char* name, const auto& run) {
    kit.steps.push_back({name});
    try {
      run(kit.steps.back());
    } catch (const Error& error) {
      kit.steps.back().done = false;
      kit.steps.back().notes.emplace_back(error.what());
    }
  };
  step("check", [&](KitStep& check) { detail::check_robot(model, check); });
  step("map", [&](KitStep& map_step) {
    MapOptions map_options;
    map_options.threads = options.parts.threads;
    const WorkspaceMap map(model, State(model), map_options);
    detail::note_left_out(map.left_out(), map_step);
    map.save(draft / "map.json");
    kit.files["map/map.json"] = detail::read_file(draft / "map.json", size_t{1} << 30);
    kit.files["map/map.svg"] = map.svg();
  });
  // The controller and the URDF take the parts' masses, unless the robot has its own.
  System weighed = system;
  step("parts", [&](KitStep& parts_step) {
    Parts parts = write_parts(system, folder / "parts", options.parts);
    parts_step.done = parts.problems.empty();
    parts_step.notes = parts.problems;
    parts_step.notes.insert(parts_step.notes.end(), parts.notes.begin(), parts.notes.end());
    kit.bill = std::move(parts.bill);
    const auto is_massless = [](const detail::Link& link) { return link.inertia.mass == 0; };
    if (parts_step.done && std::ranges::all_of(model.data().links, is_massless)) weighed = std::move(parts.system);
  });
  step("firmware", [&](KitStep&) { add_firmware(model, options.firmware, kit); });
  step("controller", [&](KitStep&) { add_controller(weighed, kit); });
  step("urdf", [&](KitStep& urdf) {
    const Saved saved = save(weighed, draft / "robot.urdf");
    urdf.notes = saved.notes;
    for (const std::filesystem::path& file : saved.files)
      kit.files["urdf/" + file.filename().string()] = detail::read_file(file);
  });
  detail::commit_files(folder, model, kit);
  return kit.steps;
}

}  // namespace mperl
