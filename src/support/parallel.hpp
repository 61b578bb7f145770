#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <vector>

namespace mperl::detail {

/// How many workers `parallel_for` uses for this much work. `threads` of 0 means one for each core.
int worker_count(size_t count, size_t chunk, int threads);

/// Calls `work(worker, begin, end)` on ranges of at most `chunk` that cover 0 to `count`. Workers are numbered from
/// zero, so each can have memory of its own. The first exception stops the rest, and is thrown to the caller.
void parallel_for(size_t count, size_t chunk, int threads, const std::function<void(int, size_t, size_t)>& work);

/// Memory for each worker of a `parallel_for`. Each makes its own on first use, so no two share a cache line.
template <class T>
class PerWorker {
 public:
  PerWorker(size_t count, size_t chunk, int threads) : slots_(worker_count(count, chunk, threads)) {}

  template <class... Arguments>
  T& get(int worker, const Arguments&... arguments) {
    if (!slots_[worker]) slots_[worker] = std::make_unique<T>(arguments...);
    return *slots_[worker];
  }

 private:
  std::vector<std::unique_ptr<T>> slots_;
};

}  // namespace mperl::detail
