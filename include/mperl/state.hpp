#pragma once

#include <memory>
#include <mperl/model.hpp>

namespace mperl {

namespace detail {
struct StateData;
}

/// A robot's configuration, and all the scratch memory that algorithms need. Each thread has its own.
class State {
 public:
  /// Starts at home.
  explicit State(const Model& model);
  /// Copies the configuration, not the scratch memory.
  State(const State& other);
  State(State&& other) noexcept;
  State& operator=(const State& other);
  State& operator=(State&& other) noexcept;
  ~State();

  /// A value for each of the model's parameters. The view follows the state: copy it to a vector to keep it.
  [[nodiscard]] VectorView values() const;

  [[nodiscard]] detail::StateData& data() { return *data_; }
  [[nodiscard]] const detail::StateData& data() const { return *data_; }

 private:
  std::unique_ptr<detail::StateData> data_;
};

}  // namespace mperl
