#pragma once

#include <chrono>
#include <thread>

namespace mperl::detail {

/// The host's time, in seconds. All waiting goes through it, so a simulation can run faster than real time.
class Clock {
 public:
  virtual ~Clock() = default;
  virtual double now() = 0;
  virtual void sleep(double seconds) = 0;
};

class SystemClock final : public Clock {
 public:
  double now() override { return std::chrono::duration<double>(std::chrono::steady_clock::now() - origin_).count(); }
  void sleep(double seconds) override { std::this_thread::sleep_for(std::chrono::duration<double>(seconds)); }

 private:
  std::chrono::steady_clock::time_point origin_ = std::chrono::steady_clock::now();
};

class SimulatedClock final : public Clock {
 public:
  double now() override { return time_; }
  void sleep(double seconds) override { time_ += seconds; }

 private:
  double time_ = 0;
};

}  // namespace mperl::detail
