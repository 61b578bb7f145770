#include "benchmarks/mujoco_peer.hpp"

#include <unistd.h>

#include <array>
#include <mperl/dynamics.hpp>
#include <sstream>

#include "formats/mjcf/mjcf.hpp"
#include "kinematics/placement.hpp"
#include "support/files.hpp"

namespace mperl::bench {

MujocoPeer::MujocoPeer(const System& system) {
  const Model ours(system);
  std::vector<std::string> notes;
  std::istringstream lines(write_mjcf(ours.data(), "peer.xml", notes));
  std::string bare;
  for (std::string line; std::getline(lines, line);) {
    if (line.find("<site") == std::string::npos && line.find("<geom") == std::string::npos) bare += line + "\n";
  }
  const auto file = std::filesystem::temp_directory_path() / ("mperl-bench-" + std::to_string(getpid()) + ".xml");
  detail::write_file(file, bare);
  std::array<char, 500> complaint = {};
  model.reset(mj_loadXML(file.c_str(), nullptr, complaint.data(), complaint.size()));
  std::filesystem::remove(file);
  if (!model) throw Error(complaint.data());
  data.reset(mj_makeData(model.get()));

  const std::span<const int> independent = independent_parameters(ours);
  columns = static_cast<int>(independent.size());
  for (int joint = 0; joint < model->njnt; ++joint) {
    const int parameter = ours.parameter(mj_id2name(model.get(), mjOBJ_JOINT, joint));
    const auto coupled = std::ranges::find(ours.data().followers, parameter, &detail::Follower::parameter);
    const detail::Follower rule =
        coupled == ours.data().followers.end() ? detail::Follower{parameter, parameter} : *coupled;
    sources.push_back(
        {static_cast<int>(std::ranges::find(independent, rule.leader) - independent.begin()), rule.ratio, rule.offset});
  }
}

std::vector<double> MujocoPeer::spread(const double* values, bool are_rates) const {
  std::vector<double> result;
  result.reserve(sources.size());
  for (const auto& [column, ratio, offset] : sources)
    result.push_back(values[column] * ratio + (are_rates ? 0 : offset));
  return result;
}

std::vector<double> MujocoPeer::gathered(const double* efforts) const {
  std::vector<double> result(columns);
  for (const Source& source : sources) result[source.column] += *efforts++ * source.ratio;
  return result;
}

}  // namespace mperl::bench
