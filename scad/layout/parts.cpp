#include <fmt/core.h>

#include <mperl/parts.hpp>
#include <mperl/solve.hpp>

#include "formats/language/language.hpp"
#include "scad/layout/interference.hpp"
#include "scad/layout/kit.hpp"

namespace mperl {

Parts write_parts(const System& system, const std::filesystem::path& folder, const PartsOptions& options) {
  namespace scad = detail::scad;
  const Model model(system);
  const scad::Mechanism mechanism(model);
  State state(model);
  if (!options.pose.empty()) {
    if (const Solution posed = actuate(model, state, options.pose); !posed)
      throw Error("the robot cannot take that pose: " + posed.reason());
  }
  const std::vector<double> pose(state.values().begin(), state.values().end());

  const std::unique_ptr<scad::Layout> layout = best_layout(mechanism, model.data().system.data().printing);
  const scad::Designs designs(*layout);
  Parts parts = {bill_of(*layout, designs), layout->problems, layout->notes, with_parts(*layout, designs)};
  parts.motors = motor_loads(Model(parts.system));
  std::vector<std::string> weak;
  for (const MotorLoad& load : parts.motors) {
    if (load.needed > load.available)
      weak.push_back(fmt::format("{} needs {:.3g} times what it has", load.actuator, load.needed / load.available));
  }
  if (!weak.empty())
    parts.notes.push_back(
        fmt::format("the motors are too weak: {}; gear them down, or make the robot smaller", detail::listed(weak)));

  std::map<std::string, std::string> files = scad_files(*layout, designs, pose);
  std::vector<std::string> sources;
  for (const auto& [name, text] : files) {
    if (name.starts_with("lib/") || name.starts_with("custom/")) sources.push_back(name);
  }
  // The copy of the robot names the folder's own copies of the user's files.
  const bool has_stl = options.meshes == PartsOptions::Meshes::stl;
  const System portable =
      with_parts(*layout, designs, has_stl ? std::filesystem::absolute(folder) : std::filesystem::path());
  for (size_t index = 0; index < layout->pieces.size(); ++index) {
    if (layout->pieces[index].part < 0) continue;
    std::string& file =
        portable
            .components()[model.data().system.data().index_of(model.data().parts[layout->pieces[index].part].component)]
            .data()
            .custom.file;
    file = folder / "custom" /
           (designs.all[designs.of_piece[index]].name +
            detail::lower_case(std::filesystem::path(file).extension().string()));
  }
  files["robot.mperl"] = detail::write_language(portable, folder / "robot.mperl");
  files["bom.csv"] = scad::bill_text(parts.bill);
  files["assembly.html"] = sheet_html(*layout, designs, parts, pose);

  detail::OutputFolder output(folder);
  for (const auto& [name, text] : files) output.write_or_set_beside(name, text, parts.notes);
  output.save();  // Rendering takes long enough to be interrupted.
  render_meshes(designs, sources, folder, output, options, parts);
  output.remove_stale();
  output.save();
  return parts;
}

}  // namespace mperl
