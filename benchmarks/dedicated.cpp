#include "benchmarks/dedicated.hpp"

#include "numeric/rotation.hpp"

namespace mperl::bench {
namespace {

using detail::Mat3d;
using detail::Vec3d;
constexpr double one_degree = std::numbers::pi / 180;

void store_ball(const Mat3d& rotation, double* to) {
  const Vec3d vector = rotation_vector(rotation);
  for (int i = 0; i < 3; ++i) to[i] = vector[i];
}

// The dual SCARA: arms of two 1 m beams from (0, 0) and (2, 0), with both elbows bent to the left.

void dual_scara_move(DedicatedState& state) {
  for (int arm = 0; arm < 2; ++arm) {
    const double x = state.pose.position.x - 2 * arm, y = state.pose.position.y;
    const double half_bend = std::acos(std::sqrt(x * x + y * y) / 2);
    state.actuators[arm] = std::atan2(y, x) - half_bend;
    state.passive[arm] = 2 * half_bend;
  }
  const double heading = state.actuators[0] + state.passive[0];
  state.passive[2] = heading - state.actuators[1] - state.passive[1];
  state.pose.rotation = turned_about_z(Mat3d{}, std::sin(heading), std::cos(heading));
}

void dual_scara_actuate(DedicatedState& state) {
  const Vec3d a{std::cos(state.actuators[0]), std::sin(state.actuators[0]), 0};
  const Vec3d b{2 + std::cos(state.actuators[1]), std::sin(state.actuators[1]), 0}, across = b - a;
  const Vec3d tip = (a + b) * 0.5 + Vec3d{-across.y, across.x, 0} * std::sqrt(1 / dot(across, across) - 0.25);
  const double first = std::atan2(tip.y - a.y, tip.x - a.x), second = std::atan2(tip.y - b.y, tip.x - b.x);
  state.passive[0] = first - state.actuators[0];
  state.passive[1] = second - state.actuators[1];
  state.passive[2] = first - second;
  state.pose = {turned_about_z(Mat3d{}, tip.y - a.y, tip.x - a.x), tip};
}

// The Delta. Both rods of a parallelogram have the same joint angles.

constexpr double upper_arm = 0.524, forearm = 1.244;
const double delta_inset = (0.567 / 6 - 0.076 / 3) * std::sqrt(3);
const Mat3d delta_legs[] = {detail::rotation_of_angles(0, 0, -90 * one_degree),
                            detail::rotation_of_angles(0, 0, 30 * one_degree),
                            detail::rotation_of_angles(0, 0, 150 * one_degree)};

void delta_rods(DedicatedState& state, int leg, double sine, double cosine) {
  const Mat3d arm{{cosine, 0, -sine}, {0, 1, 0}, {sine, 0, cosine}};
  const Vec3d wrist = transposed_times(delta_legs[leg], state.pose.position) - Vec3d{delta_inset, 0, 0};
  const Mat3d swing =
      detail::rotation_between({1, 0, 0}, (transposed_times(arm, wrist) - Vec3d{upper_arm, 0, 0}) * (1 / forearm));
  double* balls = &state.passive[12 * leg];
  store_ball(swing, balls);
  store_ball((arm * swing).transposed(), balls + 3);
  std::copy_n(balls, 6, balls + 6);
}

void delta_move(DedicatedState& state) {
  for (int leg = 0; leg < 3; ++leg) {
    const Vec3d p = transposed_times(delta_legs[leg], state.pose.position) - Vec3d{delta_inset, 0, 0};
    const double along = (dot(p, p) + upper_arm * upper_arm - forearm * forearm) / (2 * upper_arm);
    const double reach2 = p.x * p.x + p.z * p.z, aside = std::sqrt(reach2 - along * along);
    const double cosine = (p.x * along - p.z * aside) / reach2, sine = (-p.z * along - p.x * aside) / reach2;
    state.actuators[leg] = std::atan2(sine, cosine);
    delta_rods(state, leg, sine, cosine);
  }
}

void delta_actuate(DedicatedState& state) {
  Vec3d elbows[3];
  double sines[3], cosines[3];
  for (int leg = 0; leg < 3; ++leg) {
    sines[leg] = std::sin(state.actuators[leg]);
    cosines[leg] = std::cos(state.actuators[leg]);
    elbows[leg] = delta_legs[leg] * Vec3d{delta_inset + upper_arm * cosines[leg], 0, -upper_arm * sines[leg]};
  }
  const Vec3d a = elbows[0] - elbows[2], b = elbows[1] - elbows[2], normal = cross(a, b);
  const Vec3d centre = cross(b * dot(a, a) - a * dot(b, b), normal) * (0.5 / dot(normal, normal));
  state.pose.position =
      elbows[2] + centre - normal * std::sqrt((forearm * forearm - dot(centre, centre)) / dot(normal, normal));
  for (int leg = 0; leg < 3; ++leg) delta_rods(state, leg, sines[leg], cosines[leg]);
}

// Platforms on struts or cables.

template <int N>
struct Legs {
  Vec3d base[N], top[N];

  void measure(DedicatedState& state) const {
    for (int i = 0; i < N; ++i) state.actuators[i] = norm(state.pose * top[i] - base[i]);
  }

  void find_pose(DedicatedState& state) const {
    for (int iteration = 0; iteration < 20; ++iteration) {
      double system[6][7] = {}, worst = 0;
      for (int i = 0; i < N; ++i) {
        const Vec3d arm = state.pose.rotation * top[i], leg = state.pose.position + arm - base[i];
        const double length = norm(leg);
        const Vec3d pull = leg * (1 / length), moment = cross(arm, pull);
        const double row[7] = {pull.x, pull.y, pull.z, moment.x, moment.y, moment.z, state.actuators[i] - length};
        for (int j = 0; j < 6; ++j) {
          for (int k = j; k < 7; ++k) system[j][k] += row[j] * row[k];
        }
        worst = std::max(worst, std::abs(row[6]));
      }
      if (worst < 1e-9) return;
      for (int j = 0; j < 6; ++j) {
        for (int i = j + 1; i < 6; ++i) {
          const double multiplier = system[j][i] / system[j][j];
          for (int k = i; k < 7; ++k) system[i][k] -= multiplier * system[j][k];
        }
      }
      double step[6];
      for (int j = 5; j >= 0; --j) {
        for (int k = j + 1; k < 6; ++k) system[j][6] -= system[j][k] * step[k];
        step[j] = system[j][6] / system[j][j];
      }
      state.pose = {rotation_of(Vec3d{step[3], step[4], step[5]}) * state.pose.rotation,
                    state.pose.position + Vec3d{step[0], step[1], step[2]}};
    }
  }
};

const Legs<6> stewart = [] {
  Legs<6> legs;
  const double base[] = {-15, 15, 105, 135, 225, 255}, top[] = {-45, 45, 75, 165, 195, 285};
  for (int i = 0; i < 6; ++i) {
    legs.base[i] = detail::rotation_of_angles(0, 0, base[i] * one_degree).x * 0.2;
    legs.top[i] = detail::rotation_of_angles(0, 0, top[i] * one_degree).x * 0.1;
  }
  return legs;
}();

void stewart_joints(DedicatedState& state) {
  const Mat3d upright{{0, 0, 1}, {0, 1, 0}, {-1, 0, 0}};
  for (int i = 0; i < 6; ++i) {
    const Vec3d u = transposed_times(upright, state.pose * stewart.top[i] - stewart.base[i]) * (1 / state.actuators[i]);
    const double level = std::sqrt(u.x * u.x + u.y * u.y);
    const Vec3d side{-u.y / level, u.x / level, 0};
    state.passive[5 * i] = std::atan2(u.y, u.x);
    state.passive[5 * i + 1] = -std::asin(u.z);
    store_ball((upright * Mat3d{u, side, cross(u, side)}).transposed() * state.pose.rotation,
               &state.passive[5 * i + 2]);
  }
}

const Legs<8> cables = [] {
  Legs<8> legs;
  for (int i = 0; i < 8; ++i) {
    const double x = i % 4 == 1 || i % 4 == 2 ? 1 : -1, y = i % 4 < 2 ? 1 : -1;
    legs.base[i] = {2 * x, 1.5 * y, i < 4 ? 2.0 : 0.0};
    legs.top[i] = {0.06 * x, 0.06 * y, 0};
  }
  return legs;
}();

}  // namespace

const std::array<Dedicated, 4> dedicated_solvers = {{
    {"dual_scara", dual_scara_move, dual_scara_actuate},
    {"delta", delta_move, delta_actuate},
    {"stewart", [](DedicatedState& state) { stewart.measure(state), stewart_joints(state); },
     [](DedicatedState& state) { stewart.find_pose(state), stewart_joints(state); }},
    {"cable_robot", [](DedicatedState& state) { cables.measure(state); },
     [](DedicatedState& state) { cables.find_pose(state); }},
}};

}  // namespace mperl::bench
