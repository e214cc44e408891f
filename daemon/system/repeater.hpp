// A thread that does one job again and again, and can be stopped between two runs.
#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

#include "core/base/time.hpp"

namespace bottleneck {

class Repeater {
 public:
  /// The job returns how long to pause before its next run.
  Repeater(Duration first_pause, std::function<Duration()> job)
      : thread_([this, first_pause, job = std::move(job)](const std::stop_token& stop) {
          for (Duration pause = first_pause; wait(stop, pause);) {
            pause = job();
          }
        }) {}

 private:
  bool wait(const std::stop_token& stop, Duration pause) {
    std::unique_lock lock(mutex_);
    wake_.wait_for(lock, stop, pause, [] { return false; });
    return !stop.stop_requested();
  }

  std::mutex mutex_;
  std::condition_variable_any wake_;
  std::jthread thread_;
};

}  // namespace bottleneck
