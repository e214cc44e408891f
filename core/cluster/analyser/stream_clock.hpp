// An analyser's time. It is the broker's, so that all analysers share it, but it stays steady when that is set.
#pragma once

#include <algorithm>
#include <optional>

#include "core/base/time.hpp"

namespace bottleneck {

class StreamClock {
 public:
  /// The broker's clock read `stamp` at some moment between two readings of the local one.
  void note(Time stamp, std::optional<Time> earliest, Time latest) {
    const Duration least = stamp - latest;
    const Duration before = lead_.value_or(least);
    lead_ = std::clamp(before, least, std::max(least, earliest ? stamp - *earliest : before));
    if (std::chrono::abs(*lead_ - before) > 1s) {
      step_ += std::chrono::round<std::chrono::seconds>(*lead_ - before);
    }
  }

  Time of_stamp(Time stamp) const { return stamp - step_; }
  /// Only after a `note`.
  Time of_local(Time local) const { return local + *lead_ - step_; }
  /// How far the broker's clock has been set. Add it to a time that people will read.
  Duration step() const { return step_; }

 private:
  std::optional<Duration> lead_;  ///< of the broker's clock over the local one
  Duration step_{};
};

}  // namespace bottleneck
