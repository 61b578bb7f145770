#include "support/log.hpp"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include <mperl/log.hpp>
#include <mutex>

namespace mperl {
namespace {

std::mutex logger_mutex;
std::shared_ptr<spdlog::logger> current_logger;
thread_local int mutes = 0;

void write(spdlog::level::level_enum level, std::string_view message) {
  if (mutes > 0) return;
  std::unique_lock lock(logger_mutex);
  const auto logger = current_logger;
  lock.unlock();
  if (logger) logger->log(level, spdlog::string_view_t(message.data(), message.size()));
}

}  // namespace

void set_logger(std::shared_ptr<spdlog::logger> logger) {
  const std::lock_guard lock(logger_mutex);
  current_logger = std::move(logger);
}

void detail::log_warning(std::string_view message) { write(spdlog::level::warn, message); }

void detail::log_note(std::string_view message) { write(spdlog::level::info, message); }

detail::MutedLog::MutedLog() { ++mutes; }
detail::MutedLog::~MutedLog() { --mutes; }

void detail::log_to_stderr() {
  auto logger = std::make_shared<spdlog::logger>("mperl", std::make_shared<spdlog::sinks::stderr_sink_mt>());
  logger->set_pattern("%l: %v");
  set_logger(std::move(logger));
}

}  // namespace mperl
