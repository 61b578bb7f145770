#include "collision/isolated.hpp"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdint>
#include <fstream>
#include <mperl/error.hpp>
#include <system_error>

namespace mperl::detail {
namespace {

// Several times what the largest mesh takes.
constexpr unsigned isolated_seconds = 60;
constexpr rlim_t isolated_bytes = rlim_t{4} << 30;

struct ReplyHeader {
  std::uint64_t failed = 0, bytes = 0;
};

/// Calls `read` or `write` until all the bytes have gone through.
template <class Call, class Byte>
bool transfer_all(Call call, int descriptor, Byte* bytes, size_t size) {
  while (size > 0) {
    const ssize_t count = call(descriptor, bytes, size);
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) return false;
    bytes += count;
    size -= count;
  }
  return true;
}

void confine_process(rlim_t bytes_in_use) {
  // The host program's handlers and streams are not for this process.
  sigset_t none;
  sigemptyset(&none);
  sigprocmask(SIG_SETMASK, &none, nullptr);
  for (int number = 1; number < NSIG; ++number) std::signal(number, SIG_DFL);
  ::close(STDOUT_FILENO);
  ::close(STDERR_FILENO);
  const rlimit zero{0, 0}, memory{bytes_in_use + isolated_bytes, bytes_in_use + isolated_bytes};
  setrlimit(RLIMIT_NOFILE, &zero);
  setrlimit(RLIMIT_CORE, &zero);
  if (bytes_in_use > 0) setrlimit(RLIMIT_AS, &memory);
  alarm(isolated_seconds);
}

[[noreturn]] void reply_and_exit(int descriptor, const std::function<std::string()>& work) noexcept {
  ReplyHeader header;
  std::string reply;
  try {
    reply = work();
  } catch (const std::exception& error) {
    header.failed = 1;
    reply = error.what();
  }
  header.bytes = reply.size();
  if (transfer_all(::write, descriptor, reinterpret_cast<const char*>(&header), sizeof header))
    transfer_all(::write, descriptor, reply.data(), reply.size());
  _exit(0);
}

}  // namespace

std::string run_isolated(const std::function<std::string()>& work) {
  const auto cannot_start = [](int code) {
    return Error("no process could be started for it: " + std::generic_category().message(code));
  };
  rlim_t pages_in_use = 0;
  std::ifstream("/proc/self/statm") >> pages_in_use;
  int ends[2];
  if (pipe2(ends, O_CLOEXEC) != 0) throw cannot_start(errno);
  const pid_t child = fork();
  const int fork_error = errno;
  if (child == 0) {
    ::close(ends[0]);
    const int descriptor = ends[1] > STDERR_FILENO ? ends[1] : fcntl(ends[1], F_DUPFD, STDERR_FILENO + 1);
    confine_process(pages_in_use * sysconf(_SC_PAGESIZE));
    reply_and_exit(descriptor, work);
  }
  ::close(ends[1]);
  ReplyHeader header;
  std::string reply;
  bool is_whole = child > 0 && transfer_all(::read, ends[0], reinterpret_cast<char*>(&header), sizeof header) &&
                  header.bytes < isolated_bytes;
  if (is_whole) {
    reply.resize(header.bytes);
    is_whole = transfer_all(::read, ends[0], reply.data(), reply.size());
  }
  ::close(ends[0]);
  if (child < 0) throw cannot_start(fork_error);
  while (waitpid(child, nullptr, 0) < 0 && errno == EINTR) continue;
  if (!is_whole) throw Error("it is damaged, or needs too much time or memory");
  if (header.failed != 0) throw Error(reply);
  return reply;
}

}  // namespace mperl::detail
