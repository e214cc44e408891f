// What to add to an edge's times to get the broker's.
#pragma once

#include <cstdint>
#include <deque>

#include "core/base/time.hpp"

namespace bottleneck {

class EdgeClock {
 public:
  /// A message left the edge at `sent`, by its clock, and the broker took it at `stored`.
  void note(Time sent, Time stored);

  /// From the quickest of the recent messages, since a delay only ever adds.
  Duration offset() const { return samples_.front().offset; }
  /// The same for counters, whose rates would show every jitter. It moves by at most 0.05% of the time that passes.
  Duration steady_offset() const { return steady_; }
  /// How often that was too slow, and it jumped.
  std::uint64_t jumps() const { return jumps_; }

 private:
  struct Sample {
    Time stored;
    Duration offset;
  };

  std::deque<Sample> samples_;  ///< with rising offsets
  Duration steady_{};
  std::uint64_t jumps_ = 0;
};

}  // namespace bottleneck
