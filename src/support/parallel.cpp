#include "support/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <mperl/error.hpp>
#include <mutex>
#include <thread>
#include <vector>

namespace mperl::detail {

int worker_count(size_t count, size_t chunk, int threads) {
  if (threads < 0) throw Error("the number of threads must not be negative");
  const size_t wanted = threads > 0 ? std::min(threads, 256) : std::thread::hardware_concurrency();
  return static_cast<int>(std::max<size_t>(1, std::min(wanted, (count + chunk - 1) / chunk)));
}

void parallel_for(size_t count, size_t chunk, int threads, const std::function<void(int, size_t, size_t)>& work) {
  std::atomic<size_t> next = 0;
  std::exception_ptr failure;
  std::mutex failure_mutex;
  const auto serve = [&](int worker) {
    try {
      for (size_t begin = next.fetch_add(chunk); begin < count; begin = next.fetch_add(chunk)) {
        work(worker, begin, std::min(count, begin + chunk));
      }
    } catch (...) {
      next = count;
      const std::lock_guard lock(failure_mutex);
      if (!failure) failure = std::current_exception();
    }
  };
  {
    std::vector<std::jthread> others;
    for (int worker = 1, workers = worker_count(count, chunk, threads); worker < workers; ++worker) {
      others.emplace_back(serve, worker);
    }
    serve(0);
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace mperl::detail
