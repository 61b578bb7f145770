#include <fmt/core.h>

#include <mperl/convert.hpp>

#include "formats/common/skeleton.hpp"
#include "formats/language/language.hpp"
#include "formats/mjcf/mjcf.hpp"
#include "formats/robcogen/robcogen.hpp"
#include "formats/urdf/urdf.hpp"
#include "support/files.hpp"
#include "support/output_folder.hpp"

namespace mperl {

Saved save(const System& system, const std::filesystem::path& file) {
  const std::string extension = detail::lower_case(file.extension().string());
  const std::vector<std::string> known = {".mperl", ".json", ".urdf", ".kindsl", ".xml", ".mjcf"};
  if (std::ranges::find(known, extension) == known.end()) {
    throw Error(detail::unknown_name("kind of file to write", extension, known), {file.string()});
  }
  Saved saved = {{file}};
  if (extension == ".mperl" || extension == ".json") {
    detail::write_file(file, (extension == ".json" ? detail::write_json : detail::write_language)(system, file));
    return saved;
  }
  const Model model(system);
  const detail::SystemData& data = model.data().system.data();
  if (!data.obstacles.empty()) saved.notes.push_back(fmt::format("obstacles are left out of {}", extension));
  if (!data.allowed_contacts.empty()) saved.notes.push_back(fmt::format("{} cannot hold AllowContact", extension));
  if (!data.wires.empty()) saved.notes.push_back(fmt::format("{} cannot hold wiring", extension));
  const auto is_custom = [](const Component& component) { return component.data().custom != CustomPart(); };
  if (data.printing != PrintSettings() || std::ranges::any_of(data.components(), is_custom)) {
    saved.notes.push_back(fmt::format("{} cannot hold Print or Part", extension));
  }
  if (extension != ".urdf") {
    detail::write_file(file, extension == ".kindsl" ? write_kindsl(model.data(), saved.notes)
                                                    : write_mjcf(model.data(), file, saved.notes));
    return saved;
  }
  const auto [urdf, completion] = write_urdf(model.data(), file, saved.notes);
  if (!completion.empty()) {
    // Nobody named this file, so it replaces only an earlier one of its kind. Its last line tells which those are.
    const std::filesystem::path beside = std::filesystem::path(file).replace_extension(".loops.mperl");
    const auto sealed = [](const std::string& text) {
      return fmt::format("{}# {}\n", text, detail::fingerprint(text));
    };
    std::error_code ignored;
    if (std::filesystem::exists(beside, ignored)) {
      const std::string earlier = detail::read_file(beside);
      if (earlier != sealed(earlier.substr(0, earlier.rfind('#')))) {
        throw Error("this file was edited or not generated, so it is left alone; move or delete it", {beside.string()});
      }
    }
    detail::write_file(beside, sealed(completion));
    saved.files.push_back(beside);
    saved.notes.push_back(fmt::format("URDF cannot hold loops or passive joints; {} imports the tree and adds them",
                                      beside.filename().string()));
  }
  detail::write_file(file, urdf);
  return saved;
}

}  // namespace mperl
