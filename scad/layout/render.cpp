#include <fcntl.h>
#include <fmt/core.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <mutex>

#include "scad/layout/kit.hpp"
#include "support/files.hpp"
#include "support/parallel.hpp"

namespace mperl::detail::scad {
namespace {

namespace fs = std::filesystem;

constexpr const char* cache_name = ".mperl-meshes";

/// Runs a program, with no shell, and its output going to a file. Nothing if it cannot be started.
std::optional<int> exit_code_of(std::vector<std::string> words, const fs::path& log) {
  std::vector<char*> arguments;
  arguments.reserve(words.size() + 1);
  for (std::string& word : words) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, 1, log.c_str(), O_WRONLY | O_CREAT | O_TRUNC, 0666);
  posix_spawn_file_actions_adddup2(&actions, 1, 2);
  pid_t child = 0;
  const int failure = posix_spawnp(&child, arguments[0], &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (failure != 0) return std::nullopt;
  int status = 0;
  while (waitpid(child, &status, 0) < 0) {
    if (errno != EINTR) return -1;
  }
  return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

/// OpenSCAD ends well even when it has warned, or made something that is not a solid.
std::string first_complaint(const std::string& log) {
  for (const char* sign : {"ERROR", "WARNING", "Simple:         no", "is empty"}) {
    if (const size_t at = log.find(sign); at != std::string::npos) return log.substr(at, log.find('\n', at) - at);
  }
  return "";
}

struct MeshJob {
  std::string source, mesh, record;
};

}  // namespace

void render_meshes(const Designs& designs, const std::vector<std::string>& sources, const fs::path& folder,
                   OutputFolder& output, const PartsOptions& options, Parts& parts) {
  std::string shared;
  for (const std::string& name : sources) shared += fingerprint(read_file(folder / name));
  std::error_code ignored;
  const std::string earlier = fs::exists(folder / cache_name, ignored) ? read_file(folder / cache_name) : "";
  std::string cache = "mperl meshes, version 1\n";
  std::vector<MeshJob> jobs;
  for (const Design& design : designs.all) {
    if (design.file.starts_with("sheets/")) continue;
    for (const auto& [format, extension] :
         {std::pair(PartsOptions::Meshes::stl, ".stl"), {PartsOptions::Meshes::three_mf, ".3mf"}}) {
      const std::string mesh = design.name + extension;
      const MeshJob job = {design.file, mesh,
                           fmt::format("{} {}\n", fingerprint(shared + read_file(folder / design.file)), mesh)};
      if (output.is_users(mesh, "")) {
        parts.notes.push_back(fmt::format("{} was edited or not generated, so it is left alone", mesh));
      } else if (fs::exists(folder / mesh, ignored) && earlier.find(job.record) != std::string::npos) {
        output.write(mesh, read_file(folder / mesh));
        cache += job.record;
      } else if (format == options.meshes) {
        jobs.push_back(job);
      }
    }
  }

  std::mutex mutex;
  std::map<size_t, std::string> failures, records;
  int done = 0;
  parallel_for(jobs.size(), 1, options.threads, [&](int, size_t index, size_t) {
    const MeshJob& job = jobs[index];
    std::error_code unheeded;
    const fs::path place = fs::absolute(folder, unheeded),
                   draft = place / fmt::format(".draft-{}-{}", getpid(), job.mesh), log = draft.string() + ".log";
    const std::optional<int> code =
        exit_code_of({options.openscad, "--export-format", job.mesh.ends_with(".stl") ? "binstl" : "3mf", "-o", draft,
                      place / job.source},
                     log);
    const std::lock_guard lock(mutex);
    const std::string complaint = code ? first_complaint(read_file(log)) : "";
    if (!code) {
      failures[jobs.size()] = fmt::format(
          "'{}' could not be started, so there are no meshes; install OpenSCAD, or open the .scad files on another "
          "machine",
          options.openscad);
    } else if (*code != 0 || !complaint.empty()) {
      failures[index] =
          fmt::format("OpenSCAD could not render {}: {}", job.source, complaint.empty() ? "it failed" : complaint);
    } else {
      output.write(job.mesh, read_file(draft, size_t{1} << 30));
      records[index] = job.record;
      if (options.progress) options.progress(++done, static_cast<int>(jobs.size()), job.mesh);
    }
    fs::remove(draft, unheeded);
    fs::remove(log, unheeded);
  });
  for (const auto& [index, failure] : failures) parts.problems.push_back(failure);
  for (const auto& [index, record] : records) cache += record;
  output.write(cache_name, cache);
}

}  // namespace mperl::detail::scad
