#include <fmt/core.h>
#include <spawn.h>
#include <unistd.h>

#include <csignal>

#include "cli/common.hpp"
#include "cli/verbs.hpp"

namespace mperl::cli {
namespace {

// With no desktop there is nothing to open, and the printed address serves.
void open_in_browser(std::string address) {
  if (!std::getenv("DISPLAY") && !std::getenv("WAYLAND_DISPLAY")) return;
  std::string program = "xdg-open";
  char* words[] = {program.data(), address.data(), nullptr};
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t none;
  sigemptyset(&none);
  posix_spawnattr_setsigmask(&attributes, &none);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSID);
  pid_t child = 0;
  posix_spawnp(&child, program.c_str(), nullptr, &attributes, words, environ);
  posix_spawnattr_destroy(&attributes);
}

Exit run_view(const Arguments& arguments) {
  ViewerOptions options{arguments.text("--host", "127.0.0.1"),
                        static_cast<int>(whole_option(arguments, "--port", 0, 65535, 0)), arguments.text("--tip")};
  if (arguments.has("--virtual") || arguments.has("--hardware")) {
    options.machine = MachineOptions{.simulate = arguments.has("--virtual"), .real_time = true};
  }
  // Blocked before any thread starts, so that Ctrl-C arrives here and the viewer can stop the hardware.
  sigset_t endings;
  sigemptyset(&endings);
  for (const int ending : {SIGINT, SIGTERM, SIGHUP}) sigaddset(&endings, ending);
  pthread_sigmask(SIG_BLOCK, &endings, nullptr);

  Viewer viewer(std::filesystem::path(arguments.text("ROBOT")), options);
  if (arguments.has("--from")) {
    Robot robot = viewer.robot();
    const Solution start = robot.actuate(parse_values(robot.model(), arguments.all("--from")));
    if (!start) throw NoAnswer("the robot cannot start at --from: " + start.reason());
    viewer.show(robot.state());
  }
  fmt::print("{}\n", viewer.address());
  std::fflush(stdout);
  if (!arguments.has("--no-open")) open_in_browser(viewer.address());
  int ending = 0;
  sigwait(&endings, &ending);
  return Exit::done;
}

}  // namespace

Verb view_verb() {
  return {"view",
          "Open a 3D page on which to drag the robot, change it and record a task",
          {{"ROBOT", "FILE", "The robot. The page follows changes to the file", true},
           {"--port", "N", "The port to listen on (default: a free one)"},
           {"--host", "ADDRESS", "The interface to listen on (default: 127.0.0.1)"},
           {"--no-open", "", "Only print the page's address"},
           {"--tip", "FRAME", "The frame to record and measure"},
           {"--from", "NAME=VALUE,...", "Actuate there first"},
           {"--hardware", "", "Let the page arm the wired nodes, and send them a recording"},
           {"--virtual", "", "The same with virtual nodes"}},
          {"mperl view delta.mperl", "mperl view desk_plotter.mperl --virtual --port 8080 --no-open"},
          run_view};
}

}  // namespace mperl::cli
