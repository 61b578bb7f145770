#include "constraints/platform.hpp"
#include "numeric/normal_equations.hpp"
#include "solvers/damped/damped.hpp"

namespace mperl::detail {

bool descend_platform(Block& block, std::span<double> x) {
  return vectorised([&] {
    const double unit = block.tree->coordinates[block.unknowns[0].parameter].unit;
    Rigidd pose{rotation_of(Vec3d{x[3], x[4], x[5]}), Vec3d{x[0], x[1], x[2]} * unit};
    for (Descent descent;;) {
      NormalEquations<6> normal;
      Lanes force{}, torque{};
      double cost = 0;
      for_each_leg(block, pose, [&](int, double residual, const Vec3d& pull, const Vec3d& moment) {
        const Lanes linear = in_lanes(pull * unit), angular = in_lanes(moment);
        normal.add(linear, angular);
        force += linear * residual;
        torque += angular * residual;
        cost += residual * residual;
      });
      if (cost <= block.tolerance * block.tolerance) break;
      if (!descent.goes_on(cost)) return false;
      normal.solve(Descent::damping(cost), force, torque);
      pose = {pose.rotation * rotation_of(from_lanes(-torque)), pose.position - from_lanes(force) * unit};
    }
    const Vec3d turn = rotation_vector(pose.rotation);
    for (int i = 0; i < 3; ++i) {
      x[i] = pose.position[i] / unit;
      x[3 + i] = turn[i];
    }
    return true;
  });
}

}  // namespace mperl::detail
