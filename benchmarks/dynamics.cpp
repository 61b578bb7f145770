// Inverse dynamics, the mass matrix and forward dynamics, through a cycle of random states. After its timing, each
// contender's answer for every state is put to KDL's inverse dynamics.

#include "benchmarks/common.hpp"
#include "benchmarks/kdl_dynamics.hpp"
#include "benchmarks/mujoco_peer.hpp"
#include "support/random.hpp"

#ifdef MPERL_HAS_GENERATED_ROBOTS
#include <hyq.hpp>
#include <panda.hpp>
#include <sigmaban.hpp>
#include <snapped_hyq.hpp>
#include <snapped_panda.hpp>
#include <snapped_ur5.hpp>
#include <ur5.hpp>
#endif

namespace mperl::bench {
namespace {

enum class Work { rnea, crba, forward_dynamics };
constexpr const char* work_names[] = {"rnea", "crba", "forward_dynamics"};
constexpr int state_count = 256;

struct DynamicsTrial {
  explicit DynamicsTrial(const std::filesystem::path& file)
      : system(load(file)),
        model(system),
        state(model),
        n(std::ssize(independent_parameters(model))),
        kdl(model),
        answer(n * n) {
    detail::Random random(1);
    for (auto* values : {&q, &qd, &qdd}) {
      for (int i = 0; i < state_count * n; ++i) values->push_back(random.uniform(-2, 2));
    }
    tau.resize(q.size());
    for (int i = 0; i < state_count; ++i) kdl.inverse(&q[i * n], &qd[i * n], &qdd[i * n], &tau[i * n]);
  }

  /// Whether `answer` is right for a state, to a fraction of the largest effort.
  bool confirms(Work work, int index, double tolerance) {
    const double *at = &q[index * n], *rates = &qd[index * n];
    std::vector<double> efforts(answer.begin(), answer.begin() + n), zeros(n);
    if (work == Work::forward_dynamics) kdl.inverse(at, rates, answer.data(), efforts.data());
    if (work == Work::crba) {
      kdl.inverse(at, rates, zeros.data(), efforts.data());
      for (int entry = 0; entry < n * n; ++entry) efforts[entry / n] += answer[entry] * qdd[index * n + entry % n];
    }
    double largest = 1;
    for (int i = 0; i < n; ++i) largest = std::max(largest, std::abs(tau[index * n + i]));
    for (int i = 0; i < n; ++i) {
      if (!(std::abs(efforts[i] - tau[index * n + i]) <= tolerance * largest)) return false;
    }
    return true;
  }

  /// `run(index)` is timed. `fetch()` then brings its result into `answer`, if it is not there.
  template <class Run, class Fetch>
  void time(benchmark::State& timing, Work work, double tolerance, const Run& run, const Fetch& fetch) {
    for (unsigned index = 0; timing.KeepRunning(); ++index) {
      run(index % state_count);
      benchmark::ClobberMemory();
    }
    for (int index = 0; index < state_count; ++index) {
      run(index);
      fetch();
      if (!confirms(work, index, tolerance)) return timing.SkipWithError("a wrong answer");
    }
  }

  System system;
  Model model;
  State state;
  Eigen::Index n;
  KdlDynamics kdl;
  std::vector<double> q, qd, qdd, tau, answer;
};

using SharedTrial = std::shared_ptr<DynamicsTrial>;
using Generated = void (*)(const double*, const double*, const double*, double*);

void time_library(benchmark::State& timing, DynamicsTrial& t, Work work) {
  const Eigen::Index n = t.n;
  const auto run = [&](Eigen::Index i) {
    const VectorView q(&t.q[i * n], n), qd(&t.qd[i * n], n);
    Eigen::Map<Eigen::VectorXd> out(t.answer.data(), n);
    if (work == Work::rnea) inverse_dynamics(t.model, t.state, q, qd, VectorView(&t.qdd[i * n], n), out);
    if (work == Work::crba) mass_matrix(t.model, t.state, q, Eigen::Map<Eigen::MatrixXd>(t.answer.data(), n, n));
    if (work == Work::forward_dynamics) forward_dynamics(t.model, t.state, q, qd, VectorView(&t.tau[i * n], n), out);
  };
  t.time(timing, work, 1e-11, run, [] {});
}

void time_kdl(benchmark::State& timing, DynamicsTrial& t, Work work) {
  const auto run = [&](Eigen::Index i) {
    const Eigen::Index at = i * t.n;
    if (work == Work::rnea) t.kdl.inverse(&t.q[at], &t.qd[at], &t.qdd[at], t.answer.data());
    if (work == Work::crba) t.kdl.mass_matrix(&t.q[at], t.answer.data());
    if (work == Work::forward_dynamics) t.kdl.forward(&t.q[at], &t.qd[at], &t.tau[at], t.answer.data());
  };
  t.time(timing, work, 1e-11, run, [] {});
}

// MuJoCo has a joint of its own for a coupled one, so its motion is made and judged with them all free.
void time_mujoco(benchmark::State& timing, DynamicsTrial& t, Work work) {
  const MujocoPeer peer(t.system);
  const mjModel* m = peer.model.get();
  mjData* d = peer.data.get();
  const int nv = m->nv;
  std::vector<double> states, result(nv), force(nv);
  const auto prepare = [&](Eigen::Index i, int arrays) {
    for (int k = 0; k < arrays; ++k)
      std::copy_n(&states[(4 * i + k) * nv], nv, std::array{d->qpos, d->qvel, d->qacc}[k]);
    mj_kinematics(m, d);
    mj_comPos(m, d);
  };
  const auto inverse = [&](Eigen::Index i, double* efforts) {
    prepare(i, 3);
    mj_comVel(m, d);
    mj_rne(m, d, 1, efforts);
  };
  for (int i = 0; i < state_count; ++i) {
    for (const auto* values : {&t.q, &t.qd, &t.qdd, &t.qdd})
      std::ranges::copy(peer.spread(&(*values)[i * t.n], values != &t.q), std::back_inserter(states));
    inverse(i, &states[(4 * i + 3) * nv]);
  }
  const auto run = [&](Eigen::Index i) {
    if (work == Work::rnea) return inverse(i, result.data());
    prepare(i, work == Work::crba ? 1 : 2);
    mj_crb(m, d);
    if (work == Work::crba) return;
    mj_factorM(m, d);
    mj_comVel(m, d);
    mj_rne(m, d, 0, force.data());
    mju_sub(force.data(), &states[(4 * i + 3) * nv], force.data(), nv);
    mj_solveM(m, d, result.data(), force.data(), 1);
  };
  const auto fetch = [&] {
    if (work == Work::rnea) std::ranges::copy(peer.gathered(result.data()), t.answer.begin());
    for (int joint = 0; work == Work::forward_dynamics && joint < nv; ++joint) {
      t.answer[peer.sources[joint].column] = result[joint] / peer.sources[joint].ratio;
    }
    for (int column = 0; work == Work::crba && column < t.n; ++column) {
      std::vector<double> unit(t.n);
      unit[column] = 1;
      mj_mulM(m, d, result.data(), peer.spread(unit.data(), true).data());
      std::ranges::copy(peer.gathered(result.data()), t.answer.begin() + column * t.n);
    }
  };
  t.time(timing, work, 5e-3, run, fetch);  // It alters inertias that no real body has.
}

void time_batch(benchmark::State& timing, DynamicsTrial& t, int threads) {
  constexpr Eigen::Index count = Eigen::Index{256} * state_count;
  std::array<std::vector<double>, 4> data;
  for (size_t k = 0; k < data.size(); ++k) {
    const std::vector<double>& source = *std::array{&t.q, &t.qd, &t.qdd, &t.qdd}[k];
    while (std::ssize(data[k]) < count * t.n) data[k].insert(data[k].end(), source.begin(), source.end());
  }
  const auto matrix = [&](int k) { return Eigen::Map<Eigen::MatrixXd>(data[k].data(), t.n, count); };
  while (timing.KeepRunningBatch(count))
    batch_inverse_dynamics(t.model, matrix(0), matrix(1), matrix(2), matrix(3), threads);
  for (int index = 0; index < count; index += 7) {
    std::copy_n(&data[3][index * t.n], t.n, t.answer.begin());
    if (!t.confirms(Work::rnea, index % state_count, 1e-11)) return timing.SkipWithError("a wrong answer");
  }
}

struct GeneratedRobot {
  std::string robot, contender;
  Generated inverse;
  void (*mass)(const double*, double*);
  Generated forward;
};

void time_generated(benchmark::State& timing, DynamicsTrial& t, Work work, const GeneratedRobot& code) {
  const auto run = [&](Eigen::Index i) {
    const Eigen::Index at = i * t.n;
    if (work == Work::rnea) code.inverse(&t.q[at], &t.qd[at], &t.qdd[at], t.answer.data());
    if (work == Work::crba) code.mass(&t.q[at], t.answer.data());
    if (work == Work::forward_dynamics) code.forward(&t.q[at], &t.qd[at], &t.tau[at], t.answer.data());
  };
  t.time(timing, work, code.contender == "generated" ? 1e-11 : 1e-7, run, [] {});
}

std::vector<GeneratedRobot> generated_robots() {
#ifdef MPERL_HAS_GENERATED_ROBOTS
#define MPERL_FUNCTIONS_OF(space) \
  space::inverse_dynamics<double>, space::mass_matrix<double>, space::forward_dynamics<double>
  return {{"ur5", "generated", MPERL_FUNCTIONS_OF(ur5)},
          {"ur5", "generated_snapped", MPERL_FUNCTIONS_OF(snapped_ur5)},
          {"panda", "generated", MPERL_FUNCTIONS_OF(panda)},
          {"panda", "generated_snapped", MPERL_FUNCTIONS_OF(snapped_panda)},
          {"hyq", "generated", MPERL_FUNCTIONS_OF(hyq)},
          {"hyq", "generated_snapped", MPERL_FUNCTIONS_OF(snapped_hyq)},
          {"sigmaban", "generated", MPERL_FUNCTIONS_OF(sigmaban)}};
#else
  return {};
#endif
}

const Suite dynamics_suite([] {
  for (const std::string robot : {"ur5", "panda", "hyq", "sigmaban"}) {
    const auto file = corpus_urdf(robot);
    if (!file) continue;
    const SharedTrial trial = std::make_shared<DynamicsTrial>(*file);
    for (const Work work : {Work::rnea, Work::crba, Work::forward_dynamics}) {
      const char* name = work_names[static_cast<int>(work)];
      add(name, robot, "mperl", [=](benchmark::State& timing) { time_library(timing, *trial, work); });
      add(name, robot, "mujoco", [=](benchmark::State& timing) { time_mujoco(timing, *trial, work); });
      if (work == Work::rnea || KdlDynamics::is_chain(trial->model)) {
        add(name, robot, "kdl", [=](benchmark::State& timing) { time_kdl(timing, *trial, work); });
      }
      for (const GeneratedRobot& code : generated_robots()) {
        if (code.robot == robot)
          add(name, robot, code.contender,
              [=](benchmark::State& timing) { time_generated(timing, *trial, work, code); });
      }
    }
    for (const int threads : {1, 2}) {
      add("rnea", robot, threads == 1 ? "batch" : "batch_two_threads", [=](benchmark::State& timing) {
        time_batch(timing, *trial, threads);
      })->UseRealTime();
    }
  }
});

}  // namespace
}  // namespace mperl::bench
