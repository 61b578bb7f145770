#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "cli/common.hpp"
#include "cli/verbs.hpp"
#include "support/log.hpp"

namespace mperl::cli {
namespace {

void print_calibration(const Calibration& result) {
  fmt::print("error before  {:.4g} mm RMS, {:.4g} mm at worst\n", result.rms_before * 1e3, result.worst_before * 1e3);
  fmt::print("error after   {:.4g} mm RMS, {:.4g} mm at worst\n", result.rms_after * 1e3, result.worst_after * 1e3);
  for (const Calibration::Correction& correction : result.corrections) {
    const double unit = correction.unit == Unit::metre ? 1e-3 : degree;
    fmt::print("  {:<40} {:+9.4f} ± {:.4f} {}\n", correction.name, correction.change / unit,
               correction.uncertainty / unit, correction.unit == Unit::metre ? "mm" : "deg");
  }
  if (!result.undetermined.empty()) fmt::print("the data cannot determine:\n");
  for (const std::string& name : result.undetermined) fmt::print("  {}\n", name);
}

Exit run_calibrate(const Arguments& arguments) {
  const std::string output = arguments.text("--output");
  refuse_to_overwrite(output, {arguments.text("ROBOT"), arguments.text("--measured")});
  const LoadedRobot robot(arguments);
  const Calibration result =
      calibrate(robot.model, load_measurements(robot.model, arguments.text("--measured")), robot.tip);
  for (const std::string& note : save(result.system, output).notes) detail::log_warning(note);
  if (!robot.json) {
    print_calibration(result);
    fmt::print("wrote {}\n", output);
    return Exit::done;
  }
  Json corrections = Json::object();
  for (const Calibration::Correction& correction : result.corrections) {
    corrections[correction.name] = {{"change", correction.change}, {"uncertainty", correction.uncertainty}};
  }
  print_json({{"rms_before", result.rms_before},
              {"rms_after", result.rms_after},
              {"worst_before", result.worst_before},
              {"worst_after", result.worst_after},
              {"corrections", corrections},
              {"undetermined", result.undetermined}});
  return Exit::done;
}

}  // namespace

Verb calibrate_verb() {
  return {"calibrate",
          "Fit dimensions and joint zeros to measured positions",
          with_robot_options({{"--measured", "FILE.csv", "A column for each actuator, and x, y and z", true},
                              {"-o,--output", "OUT.mperl", "The fitted robot", true}}),
          {"mperl calibrate delta.mperl --measured probe.csv -o fitted.mperl"},
          run_calibrate};
}

}  // namespace mperl::cli
