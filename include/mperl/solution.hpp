#pragma once

#include <memory>
#include <mperl/pose.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace mperl {

namespace detail {
struct SolutionData;
}

enum class Status {
  solved,       ///< checked against the model: targets, loops, limits, cable tensions and assembly mode
  not_found,    ///< there may yet be an answer
  unreachable,  ///< proved to have no answer
};

/// The result of `move` or `actuate`. If it is not solved, it describes the nearest pose that was found.
class Solution {
 public:
  explicit Solution(std::shared_ptr<const detail::SolutionData> data) : data_(std::move(data)) {}

  [[nodiscard]] Status status() const;
  explicit operator bool() const { return status() == Status::solved; }
  /// Why it is not solved, in words.
  [[nodiscard]] const std::string& reason() const&;
  [[nodiscard]] std::string reason() const&& { return reason(); }

  /// The world pose of the first target's frame, or after `actuate` of the default end effector.
  [[nodiscard]] const Pose& pose() const&;
  [[nodiscard]] Pose pose() const&& { return pose(); }
  /// The largest error of a target or of a loop, in metres or radians.
  [[nodiscard]] double error() const;

  /// A value for each of the model's parameters, and for each of its actuators.
  [[nodiscard]] SharedVector values() const;
  [[nodiscard]] SharedVector actuators() const;
  [[nodiscard]] double operator[](std::string_view parameter) const;

  [[nodiscard]] const detail::SolutionData& data() const { return *data_; }

 private:
  std::shared_ptr<const detail::SolutionData> data_;
};

/// Every answer that was found, in any assembly mode, in a repeatable order. Whole turns and idle freedoms do not
/// count.
struct Solutions {
  std::vector<Solution> solutions;
  /// Proved: there is no other answer.
  bool complete = false;
  /// The answers are not isolated, so `solutions` holds only samples.
  bool continuum = false;
  /// The fraction of the search space that a global solver accounted for.
  double excluded = 0;
};

}  // namespace mperl
