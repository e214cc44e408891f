// Time as the pipeline sees it: always an argument, so that a capture can supply the clock.
#pragma once

#include <chrono>
#include <string>
#include <string_view>

namespace bottleneck {

using namespace std::chrono_literals;
using Duration = std::chrono::microseconds;
using Time = std::chrono::sys_time<Duration>;

constexpr double to_seconds(Duration duration) {
  return std::chrono::duration<double>(duration).count();
}

constexpr double to_unix_seconds(Time time) {
  return to_seconds(time.time_since_epoch());
}

constexpr Duration from_seconds(double seconds) {
  return std::chrono::round<Duration>(std::chrono::duration<double>(seconds));
}

/// Reads "250ms", "20s", "1.5 min", "2h" or "7d". Throws an Error that says what is wrong.
Duration parse_duration(std::string_view text);

/// "250 ms", "20 s", "1.5 min".
std::string format_duration(Duration duration);

/// "2026-03-01 14:05:09", in UTC.
std::string format_time(Time time);

}  // namespace bottleneck
