#pragma once

#include <memory>
#include <mperl/state.hpp>
#include <vector>

#include "kinematics/placement.hpp"

namespace mperl::detail {

/// Its poses are always those of its values.
struct StateData : PlacedTree {
  explicit StateData(const Model& model);

  Model model;
  /// False until a robot with loops and no Home has been put somewhere.
  bool assembly_is_chosen;

  /// This state's own T, which is made from the ModelData on first use. Each algorithm keeps its memory here.
  template <class T>
  T& scratch() {
    static constexpr char key = 0;
    for (const auto& [known, memory] : scratch_) {
      if (known == &key) return *static_cast<T*>(memory.get());
    }
    return *static_cast<T*>(scratch_.emplace_back(&key, std::make_shared<T>(model.data())).second.get());
  }

 private:
  std::vector<std::pair<const void*, std::shared_ptr<void>>> scratch_;
};

/// The state's data. Throws if it was made for another model.
const StateData& data_of(const Model& model, const State& state);
StateData& data_of(const Model& model, State& state);

}  // namespace mperl::detail
