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

void Placer::evaluate_each_formula(const double* values) {
  for (size_t i = 0; i < outputs_.size(); ++i) {
    const FormulaUse& use = tree_->formulas[i];
    for (size_t k = 0; k < use.inputs.size(); ++k) inputs_[k] = value_of(use.inputs[k], values);
    use.formula->with_derivatives.evaluate(inputs_.data(), scratch_.data(), outputs_[i].data());
  }
}

double Placer::formula_derivative(int formula, int output, int input) const {
  const FormulaUse& use = tree_->formulas[formula];
  return outputs_[formula][(input + 1) * use.formula->values.output_count() + output] * use.inputs[input].ratio;
}

template <class Index>
void Placer::place_each(const Link* links, int count, const Index& index, const double* values, Rigidd* poses) {
  const auto amount = [&](int k) {
    if (k >= count) return 0.0;
    const Link& link = links[index(k)];
    return (link.formula < 0 ? values[link.parameter] : formula_value(link.formula, link.formula_output)) * link.ratio +
           link.offset;
  };
  vectorised([&] {
    LaneFrame frame{};
    int framed = -1, sines_from = -lane_count;
    double sines[lane_count], cosines[lane_count];
    for (int k = 0; k < count; ++k) {
      const Link& link = links[index(k)];
      if (link.parent != framed) frame = LaneFrame::of(poses[link.parent]);
      frame = frame * link.placement;
      if (link.motion == Motion::revolute) {
        if (k >= sines_from + lane_count) {
          Lanes sine, cosine;
          sine_cosine(Lanes{amount(k), amount(k + 1), amount(k + 2), amount(k + 3)}, sine, cosine);
          store_lanes(sines, sine);
          store_lanes(cosines, cosine);
          sines_from = k;
        }
        frame.turn_about_z(sines[k - sines_from], cosines[k - sines_from]);
      } else if (link.motion == Motion::prismatic) {
        frame.origin += frame.z * amount(k);
      } else {
        const double* vector = values + link.parameter;
        frame = frame * rotation_of(Vec3d{vector[0], vector[1], vector[2]} * link.ratio);
      }
      framed = index(k);
      frame.store(poses[framed]);
    }
  });
}

void Placer::place(const Link* links, int begin, int end, const double* values, Rigidd* poses) {
  place_each(
      links, end - begin, [begin](int k) { return begin + k; }, values, poses);
}

void Placer::place(std::span<const int> chosen, const double* values, Rigidd* poses) {
  place_each(
      tree_->links.data(), static_cast<int>(chosen.size()), [list = chosen.data()](int k) { return list[k]; }, values,
      poses);
}

void Placer::place_all(const double* values, Rigidd* poses) {
  evaluate_formulas(values);
  place(tree_->links.data(), 1, static_cast<int>(tree_->links.size()), values, poses);
}

void fill_frame_jacobian(const Tree& tree, const PlacedTree& state, const LinkFrame& frame, double* columns,
                         std::ptrdiff_t stride) {
  for (size_t j = 0; j < state.values.size(); ++j) std::fill_n(columns + j * stride, 6, 0.0);
  const Vec3d origin = state.poses[frame.link] * frame.offset.position;
  for (int link = frame.link; link != 0; link = tree.links[link].parent) {
    state.placer.for_each_twist(tree.links[link], state.poses[link], state.values.data(), false,
                                [&](int parameter, const Twist& twist) {
                                  const Vec3d linear = twist.at(origin);
                                  double* column = columns + parameter * stride;
                                  for (int i = 0; i < 3; ++i) {
                                    column[i] += linear[i];
                                    column[3 + i] += twist.angular[i];
                                  }
                                });
  }
}

void update_followers(const Tree& tree, std::span<double> values) {
  for (const Follower& follower : tree.followers) values[follower.parameter] = value_of(follower, values.data());
}

}  // namespace mperl::detail
