#include "core/inventory/speed.hpp"

#include <cmath>

namespace bottleneck {
namespace {

/// Where a gauge stops, or one below as some agents have it; or where an INTEGER does.
bool is_saturated(std::uint64_t gauge) {
  return gauge >= 0xffff'fffe || gauge == 0x7fff'ffff;
}

}  // namespace

std::optional<BitsPerSecond> choose_speed(std::uint64_t if_speed, std::uint64_t if_high_speed) {
  constexpr double megabit = 1e6;
  // Equal values are Mbit/s in both columns, unless that would make a port of 10 Tbit/s: then both are bit/s.
  const bool high_in_bits = if_high_speed == if_speed && if_speed >= 10'000'000;
  const double exact = is_saturated(if_speed) ? 0 : static_cast<double>(if_speed);
  const double rounded = is_saturated(if_high_speed) || high_in_bits ? 0 : static_cast<double>(if_high_speed) * megabit;
  if (exact > 0 && (rounded == 0 || (std::abs(exact - rounded) < megabit && if_speed != if_high_speed))) {
    return BitsPerSecond{exact};
  }
  return rounded > 0 ? std::optional(BitsPerSecond{rounded}) : std::nullopt;
}

}  // namespace bottleneck
