#include <fmt/format.h>

#include <mperl/calibration.hpp>
#include <mperl/kinematics.hpp>
#include <mperl/solve.hpp>

#include "constraints/conditioning.hpp"
#include "design/fit_review.hpp"
#include "design/registration.hpp"
#include "numeric/eigen.hpp"
#include "numeric/rotation.hpp"
#include "support/log.hpp"

namespace mperl {
namespace detail {
namespace {

constexpr size_t max_measurements = 100'000, most_poses_tried = 200;
// A robot is bolted down, and its first joint zeroed, within this angle and this part of its size. Positions that are
// further from the robot's were measured in another frame.
constexpr double largest_mounting_angle = 6 * degree, largest_mounting_shift = 0.04;
// The same assembly is far nearer than this, in units of the robot's size, and another one far further.
constexpr double same_assembly = 1e-4;

class Calibrator {
 public:
  Calibrator(const Model& model, std::span<const Measurement> measurements, FrameId frame,
             const CalibrationOptions& options)
      : data_(model.data()),
        frame_{data_.part_index(frame)},
        options_(options),
        poses_(model, measurements, frame),
        survey_{model} {
    const MutedLog muted;
    const std::optional<Prediction> stated = poses_.predict(data_.system);
    if (!stated) throw Error("the robot's pose cannot be found precisely enough at every measurement");
    survey_.stated = stated->positions;
    for (const size_t index : poses_.indices()) {
      survey_.actuators.push_back(measurements[index].actuators);
      survey_.measured.push_back(from_eigen(measurements[index].position));
    }
    survey_.scale = std::max(data_.size, 2 * Cloud(survey_.stated).radius);
  }

  Calibration run() {
    using Instrument = CalibrationOptions::Instrument;
    const std::optional<std::string> unfit = wrong_scale(survey_);
    if (unfit || options_.instrument == Instrument::world) return fitted(std::nullopt, unfit);
    const Registration best(survey_.stated, survey_.measured);
    if (options_.instrument == Instrument::separate) return fitted(best.motion);
    // Wrong dimensions alone shift and turn the points, by about as much as they deform them.
    if (is_mounting_error(best.motion, 3 * best.median_residual)) return fitted(std::nullopt);
    Calibration apart = fitted(best.motion);
    return is_mounting_error(from_pose(apart.instrument_from_world.value_or(Pose())), 0) ? fitted(std::nullopt) : apart;
  }

 private:
  /// With `unfit`, the robot stays as it is stated, for that reason.
  [[nodiscard]] Calibration fitted(const std::optional<Rigidd>& first_instrument,
                                   const std::optional<std::string>& unfit = {}) const {
    DimensionFit fit(data_.system, poses_, survey_.measured, first_instrument, survey_.scale, options_.threads);
    const std::vector<double> before = fit.distances();
    if (!unfit) fit.run();

    Calibration result{fit.system()};
    std::tie(result.rms_before, result.worst_before) = rms_and_worst(fit, before);
    std::tie(result.rms_after, result.worst_after) = rms_and_worst(fit, fit.distances());
    if (const std::optional<Rigidd>& instrument = fit.instrument()) result.instrument_from_world = to_pose(*instrument);
    list_corrections(fit, result);
    list_outliers(fit, result);
    result.problems = unfit ? std::vector{*unfit} : problems_of(survey_, fit, result, options_.noise);
    if (!result.problems.empty()) {
      for (std::string& mistake : likely_mistakes(survey_)) result.problems.push_back(std::move(mistake));
    }
    if (const auto fault = choose_home(fit, result.system); fault && result.problems.empty())
      result.problems.push_back("the fitted robot does not take the measured poses: " + *fault);
    if (result.problems.empty()) {
      if (const auto warning = poor_coverage(survey_, fit, result.system, frame_)) result.warnings.push_back(*warning);
    }
    return result;
  }

  /// Whether a motion of the whole robot is small, or within `doubt` metres.
  [[nodiscard]] bool is_mounting_error(const Rigidd& motion, double doubt) const {
    Vec3d base;
    const std::vector<Anchor> anchors = standing_anchors(data_.system.data());
    for (const Anchor& anchor : anchors) base += anchor.pose.position * (1 / static_cast<double>(anchors.size()));
    const Cloud workspace(survey_.stated);
    const double shift = std::min(norm(motion * base - base), norm(motion * workspace.centre - workspace.centre));
    const double angle = norm(rotation_vector(motion.rotation));
    return shift <= std::max(largest_mounting_shift * survey_.scale, doubt) &&
           (angle <= largest_mounting_angle || angle * workspace.radius <= doubt);
  }

  static std::pair<double, double> rms_and_worst(const DimensionFit& fit, std::span<const double> distances) {
    double squares = 0, count = 0, worst = 0;
    for (size_t pose = 0; pose < distances.size(); ++pose) {
      if (!fit.is_inlier(pose)) continue;
      squares += distances[pose] * distances[pose];
      worst = std::max(worst, distances[pose]);
      ++count;
    }
    return {std::sqrt(squares / count), worst};
  }

  static void list_corrections(const DimensionFit& fit, Calibration& result) {
    for (const DimensionFit::Unknown& unknown : fit.unknowns()) {
      const Adjustment& adjustment = unknown.adjustment;
      const bool is_stated = adjustment.sort < Adjustment::Sort::unstated;
      if (is_stated && !unknown.is_determined && unknown.value == 0) result.undetermined.push_back(adjustment.name);
      if (unknown.value == 0 && !(is_stated && unknown.is_determined)) continue;
      result.corrections.push_back(
          {adjustment.name, adjustment.unit, fit.change_of(unknown), unknown.deviation * fit.unit_of(unknown)});
    }
  }

  void list_outliers(const DimensionFit& fit, Calibration& result) const {
    result.outliers = poses_.impossible();
    const std::vector<double> distances = fit.distances();
    for (size_t pose = 0; pose < distances.size(); ++pose) {
      if (fit.is_inlier(pose)) continue;
      result.outliers.push_back({poses_.indices()[pose],
                                 fmt::format("{:.4g} mm from where the others put it", distances[pose] / millimetre)});
    }
    std::ranges::sort(result.outliers, {}, &Calibration::Outlier::index);
  }

  /// Why `actuate` does not take the robot from its home to where the fit has it. A few poses may be just past a limit
  /// or a singularity.
  [[nodiscard]] std::optional<std::string> fault_of(const DimensionFit& fit, const System& system) const {
    const Model model(system);
    const std::optional<Prediction> expected = fit.poses().predict(system);
    if (model.problems().size() > data_.problems.size()) return model.problems().back();
    if (!expected || model.mobility().freedoms != data_.mobility.freedoms) return "its mobility changes";
    std::vector<std::string> refusals;
    size_t tried = 0, elsewhere = 0;
    for (size_t pose = 0; pose < expected->positions.size();
         pose += 1 + expected->positions.size() / most_poses_tried) {
      if (!fit.is_inlier(pose)) continue;
      ++tried;
      State state(model);
      const Solution solution = actuate(model, state, view_of(survey_.actuators[pose]));
      const Vec3d reached = from_eigen(frame_pose(model, state, frame_).position);
      if (!solution) refusals.push_back(solution.reason());
      if (solution && norm(reached - expected->positions[pose]) > same_assembly * survey_.scale) ++elsewhere;
    }
    if (20 * elsewhere > tried) return "from its home it goes to another assembly";
    return 4 * refusals.size() > tried ? std::optional(refusals[0]) : std::nullopt;
  }

  [[nodiscard]] NamedValues joint_values_at_home(bool with_platforms) const {
    NamedValues values;
    for (size_t i = 0; i < data_.parameters.size(); ++i) {
      const Parameter& parameter = data_.parameters[i];
      const Coordinate& coordinate = data_.coordinates[i];
      const bool chooses = coordinate.in_loop && parameter.role != Role::coupled &&
                           (coordinate.ball < 0 || (with_platforms && coordinate.floating));
      if (parameter.role == Role::actuated || chooses) values.emplace_back(parameter.name, data_.home[i]);
    }
    return values;
  }

  // A home pose may ask for what only the ideal robot can do, such as a platform that is exactly level. Joint values do
  // not, unless the actuators are redundant. Gives a fault if no home will do.
  std::optional<std::string> choose_home(const DimensionFit& fit, System& system) const {
    const MutedLog muted;
    std::vector<System> choices(4, system);
    choices[1].home(joint_values_at_home(false));
    choices[2].home(joint_values_at_home(true));
    choices[3].home(Target(frame_pose(survey_.model, State(survey_.model))).only(Axes::position));
    system = choices[data_.redundant ? 0 : 1];
    std::optional<std::string> fault;
    for (const System& choice : choices) {
      try {
        fault = fault_of(fit, choice);
      } catch (const Error& error) {  // It cannot be at that home.
        fault = fault.value_or(error.cause());
      }
      if (fault) continue;
      system = choice;
      break;
    }
    return fault;
  }

  const ModelData& data_;
  FrameId frame_;
  const CalibrationOptions& options_;
  MeasuredPoses poses_;
  Survey survey_;
};

}  // namespace
}  // namespace detail

Calibration calibrate(const Model& model, std::span<const Measurement> measurements, FrameId frame,
                      const CalibrationOptions& options) {
  using namespace detail;
  require_drivable(model);
  if (measurements.empty()) throw Error("calibration needs at least one measurement");
  if (measurements.size() > max_measurements)
    throw Error(fmt::format("calibration is limited to {} measurements", max_measurements));
  if (require_finite(options.noise.value_or(1), "the noise") <= 0) throw Error("the noise must be above zero");
  return Calibrator(model, measurements, frame, options).run();
}

}  // namespace mperl
