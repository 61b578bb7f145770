#include "dynamics/multibody.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "dynamics/formulas.hpp"
#include "support/constants.hpp"
#include "support/log.hpp"

namespace mperl::detail {

namespace {

// Files give inertias to about six digits.
constexpr double inertia_rounding = 1e-5;

}  // namespace

Moments<double> moments_of(const Inertia& inertia) {
  return in_parent(Rigidd{{}, inertia.centre}, {inertia.mass, {}, second_moments(upper_triangle(inertia.tensor))});
}

void check_inertias(const Tree& tree) {
  std::vector<std::string> implausible;
  for (const Part& part : tree.parts) {
    if (part.body().link == 0) continue;
    const Inertia inertia = part.component.data().inertia();
    const Symmetric<double> tensor = upper_triangle(inertia.tensor);
    // Files round their numbers, and some give them about another point than the centre.
    const double trace = std::abs(tensor.xx) + std::abs(tensor.yy) + std::abs(tensor.zz);
    const double slack =
        inertia_rounding * (trace + std::abs(inertia.mass) * dot(inertia.centre, inertia.centre)) + tiny_square;
    if (inertia.mass < 0 || !is_positive(tensor, slack)) {
      throw part.component.data().origin.error(
          fmt::format("'{}' has a negative {}, so the robot has no dynamics; its kinematics still works", part.name,
                      inertia.mass < 0 ? "mass" : "moment of inertia about its centre of mass"));
    }
    if (!is_positive(second_moments(tensor), slack)) implausible.push_back(part.name);
  }
  if (!implausible.empty()) {
    log_warning(
        fmt::format("the inertia of {} breaks the triangle inequality (one principal moment exceeds the sum of the "
                    "other two); it is used as given",
                    listed(implausible)));
  }
}

Multibody::Multibody(const Tree& tree) : gravity(tree.system.data().gravity) {
  choose_columns(tree);
  add_body({.placement = {}, .input = size() + static_cast<int>(held.size())}, {}, 0);
  body_of_link.push_back(0);
  for (size_t index = 1; index < tree.links.size(); ++index) add_link(tree, tree.links[index]);

  std::vector<int> uses(columns.size());
  for (const Drive& drive : drives) ++uses[drive.column];
  for (const Ball& ball : balls) {
    for (const int column : ball.columns) uses[column] -= 2;
  }
  uncoupled = formulas.empty() && std::ranges::all_of(uses, [](int count) { return count == 1; });
  geared = balls.empty() && formulas.empty() && drives.size() + 1 == bodies.size();
  direct = uncoupled && geared && std::ranges::all_of(drives, [](const Drive& drive) { return drive.gain == 1; });
  if (!tree.constrained) find_sparsity();
}

void Multibody::choose_columns(const Tree& tree) {
  columns = tree.actuators;
  for (int index = 0; index < std::ssize(tree.parameters); ++index) {
    const Role role = tree.parameters[index].role;
    if (role == Role::actuated || role == Role::coupled) continue;
    const Coordinate& coordinate = tree.coordinates[index];
    const bool bends = !coordinate.floating && tree.parts[coordinate.part].component.data().kind == Kind::flex_beam;
    (role == Role::dimension || bends ? held : columns).push_back(index);
  }
  input_of_parameter.assign(tree.parameters.size(), -1);
  int input = 0;
  for (const auto* list : {&columns, &held}) {
    for (const int parameter : *list) input_of_parameter[parameter] = input++;
  }
}

void Multibody::add_body(Body body, const std::vector<int>& driving_columns, double gain) {
  body.first_drive = static_cast<int>(drives.size());
  for (const int column : driving_columns) {
    if (column < size()) drives.push_back({body_count(), column, gain});
  }
  body.end_drive = static_cast<int>(drives.size());
  bodies.push_back(body);
  masses.emplace_back();
}

void Multibody::add_link(const Tree& tree, const Link& link) {
  const int zero = bodies[0].input;
  Body body = {link.placement, body_of_link[link.parent], link.motion == Motion::prismatic, zero};
  if (link.motion == Motion::ball) {
    const Mat3d next_axis = {{0, 1, 0}, {0, 0, 1}, {1, 0, 0}};
    const std::vector<int> inputs(input_of_parameter.begin() + link.parameter,
                                  input_of_parameter.begin() + link.parameter + 3);
    balls.push_back({body_count(), {inputs[0], inputs[1], inputs[2]}, link.ratio});
    for (int axis = 0; axis < 3; ++axis) {
      body.ball = static_cast<int>(balls.size()) - 1;
      add_body(body, inputs, 0);
      body = {{next_axis, {}}, body_count() - 1, false, zero};
    }
  } else if (link.formula >= 0) {
    formulas.push_back(trace_formula(*this, tree.formulas[link.formula], link.formula_output));
    formulas.back().body = body_count();
    add_body(body, formulas.back().inputs, 0);
  } else {
    if (link.parameter >= 0) body.input = input_of_parameter[link.parameter];
    body.ratio = link.ratio;
    body.offset = link.offset;
    add_body(body, link.ratio == 0 ? std::vector<int>() : std::vector{body.input}, link.ratio);
  }
  masses.back() = moments_of(link.inertia);
  body_of_link.push_back(body_count() - 1);
}

void Multibody::find_sparsity() {
  std::vector<int> rank(columns.size(), -1);
  const auto enrol = [&](int column) {
    if (rank[column] >= 0) return;
    rank[column] = static_cast<int>(elimination_order.size());
    elimination_order.push_back(column);
  };
  for (const Drive& drive : drives) enrol(drive.column);
  for (int column = 0; column < size(); ++column) enrol(column);

  std::vector<std::set<int>> inward(columns.size());  // By rank.
  for (const Drive& drive : drives) {
    for (int body = drive.body; body > 0; body = bodies[body].parent) {
      for (int index = bodies[body].first_drive; index < bodies[body].end_drive; ++index) {
        const auto [inner, outer] = std::minmax(rank[drive.column], rank[drives[index].column]);
        if (inner < outer) inward[outer].insert(inner);
      }
    }
  }
  carriers.resize(columns.size());
  for (int outer = size() - 1; outer >= 0; --outer) {
    const std::set<int>& shared = inward[outer];
    if (shared.empty()) continue;
    // Eliminating a column joins all that it touches. In a plain tree they are joined already.
    inward[*shared.rbegin()].insert(shared.begin(), std::prev(shared.end()));
    for (auto inner = shared.rbegin(); inner != shared.rend(); ++inner) {
      carriers[elimination_order[outer]].push_back(elimination_order[*inner]);
    }
  }
  std::ranges::reverse(elimination_order);
}

}  // namespace mperl::detail
