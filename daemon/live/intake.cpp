#include "daemon/live/intake.hpp"

#include "daemon/system/clock.hpp"

namespace bottleneck {

Intake::Intake(const Settings& settings) : meter_(settings.model, settings.limits), decoder_(settings, *this) {}

Summary Intake::summarize(Time now) {
  const Time start = steady_now();
  if (now >= next_expiry_) {
    next_expiry_ = now + 10s;
    decoder_.expire(now);
  }
  Summary summary{meter_.measure(now), decoder_.health(now), decoder_.tallies()};
  summary.tallies += meter_.tallies();
  summary.measure_time = steady_now() - start;
  return summary;
}

}  // namespace bottleneck
