#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "cli/common.hpp"
#include "cli/verbs.hpp"
#include "design/measurement_table.hpp"
#include "model/tree.hpp"
#include "support/log.hpp"

namespace mperl::cli {
namespace {

void print_instrument(const Calibration& result) {
  const auto moves_anchor = [](const Calibration::Correction& one) {
    return one.change != 0 && (one.name.starts_with("anchor of ") || one.name.starts_with("all anchors"));
  };
  if (!result.instrument_from_world) {
    fmt::print("instrument    taken to measure in the robot's world{}\n",
               std::ranges::any_of(result.corrections, moves_anchor)
                   ? ", so the anchors move to where it found them; --instrument separate keeps the robot in place"
                   : "");
    return;
  }
  const Eigen::Vector3d place = result.instrument_from_world->position / millimetre,
                        angles = result.instrument_from_world->roll_pitch_yaw() / degree;
  fmt::print(
      "instrument    has a frame of its own; the robot keeps its world, which the instrument sees at\n"
      "              {:.3f}, {:.3f}, {:.3f} mm; roll, pitch, yaw {:.4f}, {:.4f}, {:.4f} deg\n",
      place[0], place[1], place[2], angles[0], angles[1], angles[2]);
}

void print_calibration(const Calibration& result, const std::vector<int>& lines) {
  fmt::print("error before  {:.4g} mm RMS, {:.4g} mm at worst\n", result.rms_before / millimetre,
             result.worst_before / millimetre);
  fmt::print("error after   {:.4g} mm RMS, {:.4g} mm at worst\n", result.rms_after / millimetre,
             result.worst_after / millimetre);
  print_instrument(result);
  for (const Calibration::Outlier& outlier : result.outliers)
    fmt::print("outlier       line {} is left out: it is {}\n", lines[outlier.index], outlier.reason);
  for (const Calibration::Correction& correction : result.corrections) {
    const auto [unit, symbol] = correction.unit == Unit::metre        ? std::pair(millimetre, "mm")
                                : correction.unit == Unit::radian     ? std::pair(degree, "deg")
                                : correction.name.ends_with(".ratio") ? std::pair(0.01, "%")
                                                                      : std::pair(1.0, "");
    fmt::print("  {:<40} {:+9.4f} ± {:.4f} {}\n", correction.name, correction.change / unit + 0.0,
               correction.uncertainty / unit, symbol);
  }
  if (!result.undetermined.empty()) fmt::print("the data cannot determine these, so they stay as stated:\n");
  for (const std::string& name : result.undetermined) fmt::print("  {}\n", name);
  for (const std::string& warning : result.warnings) fmt::print("warning       {}\n", warning);
  for (const std::string& problem : result.problems) fmt::print("poor fit      {}\n", problem);
}

Json calibration_json(const Calibration& result, const std::vector<int>& lines) {
  Json corrections = Json::object(), outliers = Json::array(), instrument;
  for (const Calibration::Correction& correction : result.corrections) {
    corrections[correction.name] = {{"change", correction.change}, {"uncertainty", correction.uncertainty}};
  }
  for (const Calibration::Outlier& outlier : result.outliers)
    outliers.push_back({{"line", lines[outlier.index]}, {"row", outlier.index + 1}, {"reason", outlier.reason}});
  if (const std::optional<Pose>& pose = result.instrument_from_world) {
    instrument["position"] = {pose->position[0], pose->position[1], pose->position[2]};
    for (int row = 0; row < 3; ++row)
      instrument["rotation"].push_back({pose->rotation(row, 0), pose->rotation(row, 1), pose->rotation(row, 2)});
  }
  return {{"status", result.problems.empty() ? "solved" : "poor_fit"},
          {"rms_before", result.rms_before},
          {"rms_after", result.rms_after},
          {"worst_before", result.worst_before},
          {"worst_after", result.worst_after},
          {"corrections", corrections},
          {"undetermined", result.undetermined},
          {"instrument_from_world", instrument},
          {"outliers", outliers},
          {"warnings", result.warnings},
          {"problems", result.problems}};
}

// The output may import them.
std::vector<std::string> files_of(const Model& model) {
  std::set<std::string> files;
  for (const Component& component : model.data().system.components()) {
    if (const auto& text = component.data().origin.text) files.insert(text->name());
  }
  return {files.begin(), files.end()};
}

Exit run_calibrate(const Arguments& arguments) {
  const std::string output = arguments.text("--output");
  refuse_to_overwrite(output, {arguments.text("ROBOT"), arguments.text("--measured")});
  const LoadedRobot robot(arguments);
  refuse_to_overwrite(output, files_of(robot.model));
  CalibrationOptions options{.threads = robot.threads};
  options.instrument = static_cast<CalibrationOptions::Instrument>(
      choice_of("instrument", arguments.text("--instrument", "guess"), {"guess", "world", "separate"}));
  if (arguments.has("--noise")) options.noise = number_option(arguments, "--noise", Unit::metre, 0);
  const detail::MeasurementTable table(robot.model, arguments.text("--measured"));
  const Calibration result = calibrate(robot.model, table.measurements, robot.tip, options);
  const bool writes = arguments.has("--force") || result.problems.empty();
  if (writes) {
    for (const std::string& note : save_calibrated(result, output).notes) detail::log_warning(note);
  }
  robot.json ? print_json(calibration_json(result, table.lines)) : print_calibration(result, table.lines);
  if (writes && !robot.json) fmt::print("wrote {}\n", output);
  if (result.problems.empty()) return Exit::done;
  throw NoAnswer(fmt::format("the fit is poor: {}{}", result.problems[0],
                             writes ? "" : ". Nothing was written; --force writes it all the same"));
}

}  // namespace

Verb calibrate_verb() {
  return {
      "calibrate",
      "Fit dimensions, axes and zeros to measured positions",
      with_robot_options(
          {{"--measured", "FILE.csv", "A column for each actuator, and x, y and z", true},
           {"-o,--output", "OUT.mperl", "The fitted robot", true},
           {"--instrument", "FRAME", "Positions are in the robot's 'world', or a 'separate' frame (default: guess)"},
           {"--noise", "LENGTH", "The instrument's standard deviation on each axis, to judge the fit by"},
           {"--force", "", "Write the robot even if the fit is poor"}}),
      {"mperl calibrate delta.mperl --measured probe.csv -o fitted.mperl"},
      run_calibrate};
}

}  // namespace mperl::cli
