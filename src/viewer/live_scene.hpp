#pragma once

#include <atomic>
#include <condition_variable>
#include <mperl/viewer.hpp>
#include <mutex>
#include <thread>

#include "viewer/posing.hpp"
#include "viewer/recording.hpp"
#include "viewer/robot_file.hpp"

namespace mperl::detail {

/// The one scene that all pages share. Any thread may call it. Results are JSON, unless said otherwise.
class LiveScene {
 public:
  LiveScene(const Robot& robot, std::optional<RobotFile> file, ViewerOptions options);
  LiveScene(const LiveScene&) = delete;
  LiveScene& operator=(const LiveScene&) = delete;
  ~LiveScene();

  /// Carries out what a page asks, and gives the snapshot after it. Throws an Error for a request that is malformed.
  std::string command(const std::string& request);
  /// Waits a while for a revision later than `after`.
  std::string snapshot(long after);
  std::string drawing();
  std::string workspace();
  std::string recording_csv();
  /// The bytes of one of the drawing's meshes.
  std::string mesh(size_t index);
  /// The same mesh, as `triangle_bytes` gives it.
  std::string triangles(size_t index);

  void show(const State& state);
  Robot robot();
  /// Stops any motion, and wakes all who wait.
  void close();

 private:
  enum class Activity { idle, recording, replaying, sending };

  void carry_out(const std::string& action, const Json& request);
  std::string pose_by_hand(const std::string& action, const Json& request);
  void replace_model(const Model& model);
  std::string mesh_file(size_t index);
  void draw();
  void publish();
  const std::string& snapshot_now();
  void work();
  void reload();
  void replay_step();
  void arm();
  void send(std::unique_lock<std::mutex>& lock);
  bool show_progress(double fraction);

  const ViewerOptions options_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::optional<RobotFile> file_;
  Posing posing_;
  std::string drawing_, snapshot_, message_, file_error_;
  std::vector<std::string> meshes_;
  long revision_ = 0, edition_ = 0;
  Activity activity_ = Activity::idle;
  Recording recording_;
  double replay_start_ = 0;
  std::unique_ptr<Machine> machine_;
  std::optional<Trajectory> playing_;
  std::atomic<bool> stop_ = false, closed_ = false;
  std::thread worker_;
};

}  // namespace mperl::detail
