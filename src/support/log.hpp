#pragma once

#include <string_view>

namespace mperl::detail {

void log_warning(std::string_view message);
void log_note(std::string_view message);

/// Installs a logger that writes "warning: …" and "info: …" lines to stderr.
void log_to_stderr();

}  // namespace mperl::detail
