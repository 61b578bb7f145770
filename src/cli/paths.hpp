#pragma once

#include <chrono>

#include "cli/common.hpp"

namespace mperl::cli {

/// `own`, then the options of every verb that plans a motion.
std::vector<Option> with_plan_options(std::vector<Option> own);
PlanOptions plan_options(const Arguments& arguments);

/// The options that name a path file and say how to read it, then `own`.
std::vector<Option> with_path_options(std::vector<Option> own);
/// The file `--through`, for the robot's tip and from where it now is.
Path path_option(const LoadedRobot& robot, const Arguments& arguments);

/// How near to the path a plan keeps, with what a loose `--tolerance` let it miss by. Warns if that had no effect.
double stated_tolerance(const Plan& plan, const PlanOptions& options);

/// Says where and why a path is refused.
Exit print_refusal(const LoadedRobot& robot, const Plan& plan);

/// A bar on stderr if that is a terminal; otherwise a line for each quarter of work that takes long.
class ProgressBar {
 public:
  explicit ProgressBar(std::string label);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar() { clear(); }

  void show(double fraction);
  void clear();

 private:
  std::string label_;
  bool on_terminal_;
  using Clock = std::chrono::steady_clock;
  Clock::time_point started_ = Clock::now();
  int shown_ = -1;
};

}  // namespace mperl::cli
