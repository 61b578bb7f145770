// Forward kinematics and the tip's Jacobian, beside MuJoCo. Every answer is put to the library's plain, scalar code.

#include "benchmarks/common.hpp"
#include "benchmarks/mujoco_peer.hpp"
#include "kinematics/placement.hpp"
#include "numeric/eigen.hpp"
#include "support/random.hpp"

namespace mperl::bench {
namespace {

struct FrameTrial {
  static constexpr int states = 256;

  explicit FrameTrial(const std::filesystem::path& file)
      : system(load(file)), model(system), state(model), size(std::ssize(model.parameters())) {
    detail::Random random(1);
    for (int i = 0; i < states * size; ++i) values.push_back(random.uniform(-2, 2));
  }

  [[nodiscard]] VectorView at(size_t index) const { return {&values[index % states * size], size}; }
  [[nodiscard]] bool confirms(size_t index, const detail::Vec3d& position) const {
    const detail::Rigidd known =
        pose_of(model.data().frame(FrameId::end_effector), link_poses(model.data(), at(index).data()));
    return norm(known.position - position) < 1e-9;
  }

  System system;
  Model model;
  State state;
  Eigen::Index size;
  std::vector<double> values;
};

void time_frames(benchmark::State& timing, FrameTrial trial, bool with_jacobian) {
  std::vector<double> jacobian(6 * trial.size);
  const auto run = [&](size_t index) {
    forward_kinematics(trial.model, trial.state, trial.at(index));
    if (with_jacobian)
      frame_jacobian(trial.model, trial.state, FrameId::end_effector,
                     Eigen::Map<Eigen::MatrixXd>(jacobian.data(), 6, trial.size));
    return with_jacobian ? detail::Vec3d{} : detail::from_eigen(frame_pose(trial.model, trial.state).position);
  };
  for (size_t index = 0; timing.KeepRunning(); ++index) benchmark::DoNotOptimize(run(index));
  for (size_t index = 0; index < FrameTrial::states; ++index) {
    run(index);
    const detail::Vec3d here = detail::from_eigen(frame_pose(trial.model, trial.state).position);
    std::vector<double> nudged(trial.at(index).begin(), trial.at(index).end());
    nudged[0] += 1e-7;
    forward_kinematics(trial.model, trial.state, detail::view_of(nudged));
    const double derivative = (frame_pose(trial.model, trial.state).position.x() - here.x) / 1e-7;
    if (!trial.confirms(index, here) || (with_jacobian && std::abs(derivative - jacobian[0]) > 1e-5))
      return timing.SkipWithError("a wrong answer");
  }
}

void time_mujoco_frames(benchmark::State& timing, const FrameTrial& trial, bool with_jacobian) {
  const MujocoPeer peer(trial.system);
  const mjModel* model = peer.model.get();
  mjData* data = peer.data.get();
  std::vector<double> linear(3 * model->nv), angular(3 * model->nv);
  const int last = model->nbody - 1;
  for (size_t index = 0; timing.KeepRunning(); ++index) {
    std::copy_n(trial.at(index).data(), model->nq, data->qpos);
    mj_kinematics(model, data);
    if (!with_jacobian) continue;
    mj_comPos(model, data);
    mj_jac(model, data, linear.data(), angular.data(), data->xpos + 3 * last, last);
  }
}

void time_frame_batch(benchmark::State& timing, const FrameTrial& trial, int threads) {
  std::vector<Pose> poses(size_t{256} * FrameTrial::states);
  std::vector<double> columns;
  while (columns.size() < poses.size() * trial.size)
    columns.insert(columns.end(), trial.values.begin(), trial.values.end());
  while (timing.KeepRunningBatch(std::ssize(poses))) {
    batch_frame_pose(trial.model, FrameId::end_effector,
                     Eigen::Map<Eigen::MatrixXd>(columns.data(), trial.size, std::ssize(poses)), poses, threads);
  }
  for (size_t index = 0; index < poses.size(); index += 7) {
    if (!trial.confirms(index, detail::from_eigen(poses[index].position)))
      return timing.SkipWithError("a wrong answer");
  }
}

const Suite frames_suite([] {
  for (const std::string robot : {"ur5", "panda", "hyq"}) {
    const auto found = corpus_urdf(robot);
    if (!found) continue;
    const auto trial = std::make_shared<const FrameTrial>(*found);
    for (const bool with_jacobian : {false, true}) {
      if (with_jacobian && robot == "hyq") continue;
      const char* work = with_jacobian ? "jacobian" : "fk";
      add(work, robot, "mperl", [=](benchmark::State& timing) { time_frames(timing, *trial, with_jacobian); });
      add(work, robot, "mujoco", [=](benchmark::State& timing) { time_mujoco_frames(timing, *trial, with_jacobian); });
    }
    for (const int threads : {1, 2}) {
      add("fk", robot, threads == 1 ? "batch" : "batch_two_threads", [=](benchmark::State& timing) {
        time_frame_batch(timing, *trial, threads);
      })->UseRealTime();
    }
  }
});

}  // namespace
}  // namespace mperl::bench
