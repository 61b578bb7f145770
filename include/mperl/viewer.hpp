#pragma once

#include <filesystem>
#include <memory>
#include <mperl/machine.hpp>
#include <mperl/robot.hpp>
#include <optional>
#include <string>

namespace mperl {

struct ViewerOptions {
  /// The interface to listen on. Anyone who can reach it and has the address can move the robot.
  std::string host = "127.0.0.1";
  /// Zero takes a free one.
  int port = 0;
  /// The frame that is recorded and measured. Empty for the first end effector.
  std::string frame_name{};
  /// Lets the page arm a Machine with these options, and send it a recording.
  std::optional<MachineOptions> machine{};
};

/// Serves a 3D page on which browsers share one live scene of a robot. It works on threads of its own until it is
/// destroyed, and any thread may call it.
class Viewer {
 public:
  /// The scene starts as a copy of the robot's state.
  explicit Viewer(const Robot& robot, const ViewerOptions& options = {});
  /// The scene follows the file, and the page can change a .mperl file's numbers and save them.
  explicit Viewer(const std::filesystem::path& file, const ViewerOptions& options = {});
  Viewer(const Viewer&) = delete;
  Viewer& operator=(const Viewer&) = delete;
  ~Viewer();

  /// With the token that every request needs.
  [[nodiscard]] const std::string& address() const;

  /// Puts the scene at a state of its model.
  void show(const State& state);
  /// The robot as the scene has it now.
  [[nodiscard]] Robot robot() const;

 private:
  struct Server;
  std::unique_ptr<Server> server_;
};

}  // namespace mperl
