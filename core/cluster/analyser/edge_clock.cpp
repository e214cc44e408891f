#include "core/cluster/analyser/edge_clock.hpp"

#include <algorithm>

namespace bottleneck {

void EdgeClock::note(Time sent, Time stored) {
  constexpr Duration memory = 30s;
  constexpr std::size_t most_samples = 1024;
  constexpr Duration harmless = 250ms;
  constexpr Duration too_far = 2s;
  constexpr int slew = 2000;

  const bool first = samples_.empty();
  const Duration passed = first ? Duration{} : std::max(stored - samples_.back().stored, Duration{});
  while (!samples_.empty() && samples_.back().offset >= stored - sent) {
    samples_.pop_back();
  }
  samples_.push_back({stored, stored - sent});
  while (stored - samples_.front().stored > memory || samples_.size() > most_samples) {
    samples_.pop_front();
  }

  const Duration error = offset() - steady_;
  if (first || std::chrono::abs(error) > too_far) {
    steady_ = offset();
    jumps_ += first ? 0 : 1;
  } else if (std::chrono::abs(error) > harmless) {
    steady_ += std::clamp(error, -passed / slew, passed / slew);
  }
}

}  // namespace bottleneck
