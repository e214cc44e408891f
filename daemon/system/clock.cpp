#include "daemon/system/clock.hpp"

namespace bottleneck {
namespace {

template <class Source>
Duration reading() {
  return std::chrono::duration_cast<Duration>(Source::now().time_since_epoch());
}

Duration wall_lead() {
  return reading<std::chrono::system_clock>() - reading<std::chrono::steady_clock>();
}

const Duration wall_lead_at_start = wall_lead();

}  // namespace

Time steady_now() {
  return Time(reading<std::chrono::steady_clock>() + wall_lead_at_start);
}

Duration clock_step() {
  return std::chrono::round<std::chrono::milliseconds>(wall_lead() - wall_lead_at_start);
}

}  // namespace bottleneck
