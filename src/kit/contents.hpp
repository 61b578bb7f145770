#pragma once

#include <map>
#include <mperl/kit.hpp>
#include <mperl/model.hpp>

namespace mperl::detail {

/// A header, then rows of text.
using TextTable = std::vector<std::vector<std::string>>;

/// What the steps of a kit have made so far.
struct KitContents {
  /// Bytes by name within the folder. The printable parts write their own.
  std::map<std::string, std::string> files;
  std::vector<KitStep> steps;
  std::vector<BillItem> bill;
  TextTable nodes;
  /// Statements for the robot file, for the motors that it does not wire.
  std::string missing_wiring;
  std::string flash_commands;
};

/// The nodes' images, their settings and their pins.
void add_firmware(const Model& model, const std::filesystem::path& images, KitContents& kit);
/// Generated code, with a CMake project that runs it.
void add_controller(const System& system, KitContents& kit);

std::string index_page(const Model& model, const KitContents& kit);

}  // namespace mperl::detail
