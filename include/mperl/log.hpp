#pragma once

#include <memory>

namespace spdlog {
class logger;
}

namespace mperl {

/// Sends the library's warnings and notes to `logger`. Until one is set, or with a null one, they go nowhere.
void set_logger(std::shared_ptr<spdlog::logger> logger);

}  // namespace mperl
