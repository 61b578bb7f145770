#include "support/files.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <mperl/error.hpp>
#include <system_error>
#include <utility>

namespace mperl::detail {
namespace {

class OpenFile {
 public:
  OpenFile(const std::filesystem::path& path, int flags) : descriptor_(::open(path.c_str(), flags | O_CLOEXEC, 0666)) {}
  OpenFile(const OpenFile&) = delete;
  OpenFile& operator=(const OpenFile&) = delete;
  ~OpenFile() {
    if (descriptor_ >= 0) ::close(descriptor_);
  }
  [[nodiscard]] int descriptor() const { return descriptor_; }

  [[nodiscard]] bool write(std::string_view bytes) const {
    while (descriptor_ >= 0 && !bytes.empty()) {
      const ssize_t count = ::write(descriptor_, bytes.data(), bytes.size());
      if (count < 0 && errno != EINTR) return false;
      if (count > 0) bytes.remove_prefix(count);
    }
    return descriptor_ >= 0;
  }

 private:
  int descriptor_;
};

Error file_error(const char* action, const std::filesystem::path& path) {
  return Error(fmt::format("cannot {} the file: {}", action, std::generic_category().message(errno)), {path.string()});
}

}  // namespace

std::string read_file(const std::filesystem::path& path, size_t limit) {
  const OpenFile file(path, O_RDONLY);
  if (file.descriptor() < 0) throw file_error("read", path);
  std::string bytes;
  char buffer[16384];
  while (const ssize_t count = ::read(file.descriptor(), buffer, sizeof buffer)) {
    if (count < 0 && errno != EINTR) throw file_error("read", path);
    if (count > 0) bytes.append(buffer, count);
    if (bytes.size() > limit)
      throw Error(fmt::format("the file is over the limit of {} MB", limit >> 20), {path.string()});
  }
  return bytes;
}

void write_file(const std::filesystem::path& path, std::string_view bytes) {
  write_file_in_pieces(path, [&] { return std::exchange(bytes, {}); });
}

void write_file_in_pieces(const std::filesystem::path& path, const std::function<std::string_view()>& next_piece) {
  const auto write_all = [&](const OpenFile& file) {
    for (std::string_view piece = next_piece(); file.write(piece); piece = next_piece()) {
      if (piece.empty()) return true;
    }
    return false;
  };
  struct stat earlier {};
  const bool exists = ::stat(path.c_str(), &earlier) == 0;
  if (exists && !S_ISREG(earlier.st_mode)) {  // A pipe or a device must not be replaced.
    if (!write_all(OpenFile(path, O_WRONLY))) throw file_error("write", path);
    return;
  }
  std::error_code ignored;
  const std::filesystem::path target = exists ? std::filesystem::canonical(path, ignored) : path;
  if (target.has_parent_path()) std::filesystem::create_directories(target.parent_path(), ignored);
  static std::atomic<unsigned> serial;
  const auto draft = target.parent_path() / fmt::format(".mperl-{}-{}.tmp", ::getpid(), serial++);
  const OpenFile file(draft, O_WRONLY | O_CREAT | O_EXCL);
  if (exists && file.descriptor() >= 0) ::fchmod(file.descriptor(), earlier.st_mode & 07777);
  if (!write_all(file) || ::fsync(file.descriptor()) != 0 || ::rename(draft.c_str(), target.c_str()) != 0) {
    const int cause = errno;
    ::unlink(draft.c_str());
    errno = cause;
    throw file_error("write", path);
  }
}

}  // namespace mperl::detail
