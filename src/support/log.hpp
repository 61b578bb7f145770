#pragma once

#include <string_view>

namespace mperl::detail {

void log_warning(std::string_view message);
void log_note(std::string_view message);

/// While one exists, its thread logs nothing: for work that repeats what was already reported.
class MutedLog {
 public:
  MutedLog();
  MutedLog(const MutedLog&) = delete;
  MutedLog& operator=(const MutedLog&) = delete;
  ~MutedLog();
};

/// Installs a logger that writes "warning: …" and "info: …" lines to stderr.
void log_to_stderr();

}  // namespace mperl::detail
