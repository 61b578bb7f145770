#include "kinematics/placement.hpp"

#include "numeric/lane_frame.hpp"

namespace mperl::detail {

Placer::Placer(const Tree& tree) : tree_(&tree) {
  for (const FormulaUse& use : tree.formulas) {
    const Tape& tape = use.formula->with_derivatives;
    inputs_.resize(std::max<size_t>(inputs_.size(), tape.input_count()));
    scratch_.resize(std::max<size_t>(scratch_.size(), tape.scratch_size()));
    outputs_.emplace_back(tape.output_count());
  }
}

void Placer::evaluate_formulas(const double* values) {
  for (size_t i = 0; i < outputs_.size(); ++i) {
    const FormulaUse& use = tree_->formulas[i];
    for (size_t k = 0; k < use.inputs.size(); ++k) inputs_[k] = value_of(use.inputs[k], values);
    use.formula->with_derivatives.evaluate(inputs_.data(), scratch_.data(), outputs_[i].data());
  }
}

double Placer::formula_slope(int formula, int output, int input) const {
  const FormulaUse& use = tree_->formulas[formula];
  return outputs_[formula][(input + 1) * use.formula->values.output_count() + output] * use.inputs[input].ratio;
}

void Placer::place(const Link* links, int begin, int end, const double* values, Rigidd* poses) {
  const auto vector_of = [&](const Link& link) {
    return Vec3d{values[link.parameter], values[link.parameter + 1], values[link.parameter + 2]} * link.ratio;
  };
  // For a ball, half its angle.
  const auto amount = [&](const Link& link) {
    if (link.motion == Motion::ball) return std::max(norm(vector_of(link)), 1e-100) / 2;
    return (link.formula < 0 ? values[link.parameter] : formula_value(link.formula, link.formula_output)) * link.ratio +
           link.offset;
  };
  vectorised([&] {
    LaneFrame frame{};
    int framed = -1;
    for (int first = begin; first < end; first += lane_count) {
      const auto lane = [&](int i) { return first + i < end ? amount(links[first + i]) : 0.0; };
      const Lanes amounts{lane(0), lane(1), lane(2), lane(3)};
      Lanes sines, cosines;
      sine_cosine(amounts, sines, cosines);
      for (int i = 0; i < std::min(lane_count, end - first); ++i) {
        const Link& link = links[first + i];
        if (link.parent != framed) frame = LaneFrame::of(poses[link.parent]);
        frame = frame * link.placement;
        if (link.motion == Motion::revolute) {
          frame.turn_about_z(sines[i], cosines[i]);
        } else if (link.motion == Motion::prismatic) {
          frame.origin += frame.z * amounts[i];
        } else {
          const double ratio = sines[i] / amounts[i];
          frame = frame * skew_polynomial(vector_of(link), ratio * cosines[i], ratio * ratio / 2);
        }
        framed = first + i;
        frame.store(poses[framed]);
      }
    }
  });
}

void Placer::place_all(const double* values, Rigidd* poses) {
  evaluate_formulas(values);
  place(tree_->links.data(), 1, static_cast<int>(tree_->links.size()), values, poses);
}

void update_followers(const Tree& tree, std::span<double> values) {
  for (const Follower& follower : tree.followers) values[follower.parameter] = value_of(follower, values.data());
}

}  // namespace mperl::detail
