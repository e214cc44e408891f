#include "core/base/time.hpp"

#include <array>
#include <cmath>
#include <utility>

#include "core/base/quantity.hpp"

namespace bottleneck {

Duration parse_duration(std::string_view text) {
  static constexpr std::array<std::pair<std::string_view, double>, 7> units{
      {{"ms", 1e-3}, {"s", 1}, {"sec", 1}, {"m", 60}, {"min", 60}, {"h", 3600}, {"d", 86400}}};
  constexpr double longest_seconds = 1e9;

  const Quantity quantity = parse_quantity(text, "duration");
  const std::string unit = lower_case(quantity.unit);
  for (const auto& [name, seconds] : units) {
    if (unit == name) {
      if (quantity.number * seconds > longest_seconds) {
        throw Error("{} is too long a duration", quote(text));
      }
      return from_seconds(quantity.number * seconds);
    }
  }
  throw Error("{} is not a duration: it needs one of the units ms, s, min, h and d", quote(text));
}

std::string format_duration(Duration duration) {
  const double seconds = to_seconds(duration);
  const double size = std::abs(seconds);
  if (size > 0 && size < 1) {
    return format_number(seconds * 1e3, 3) + " ms";
  }
  if (size < 120) {
    return format_number(seconds, 3) + " s";
  }
  return size < 7200 ? format_number(seconds / 60, 3) + " min" : format_number(seconds / 3600, 3) + " h";
}

std::string format_time(Time time) {
  const auto day = std::chrono::floor<std::chrono::days>(time);
  const std::chrono::year_month_day date(day);
  const std::chrono::hh_mm_ss clock(std::chrono::floor<std::chrono::seconds>(time - day));
  return fmt::format("{}-{:02}-{:02} {:02}:{:02}:{:02}", static_cast<int>(date.year()),
                     static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()), clock.hours().count(),
                     clock.minutes().count(), clock.seconds().count());
}

}  // namespace bottleneck
