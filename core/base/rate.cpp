#include "core/base/rate.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/base/quantity.hpp"

namespace bottleneck {

BitsPerSecond parse_rate(std::string_view text) {
  static constexpr std::array<std::string_view, 8> bit_units{"", "b", "bit", "bits", "bps", "b/s", "bit/s", "bits/s"};
  constexpr std::string_view prefixes = "kmgt";

  const Quantity quantity = parse_quantity(text, "rate");
  const std::string lower = lower_case(quantity.unit);
  const std::size_t prefix = lower.empty() ? std::string_view::npos : prefixes.find(lower[0]);
  const std::size_t unit_start = prefix == std::string_view::npos ? 0 : 1;
  const std::string_view unit = std::string_view(lower).substr(unit_start);

  if (unit.starts_with("byte") || (quantity.unit[unit_start] == 'B' && !unit.starts_with("bit"))) {
    throw Error("{} is ambiguous: B means bytes, and rates are in bits; write bit/s, as in \"10 Gbit/s\"", quote(text));
  }
  if (std::ranges::find(bit_units, unit) == bit_units.end()) {
    throw Error("{} is not a rate: write bits per second, as in 15M, 2.5G, \"100 Mbit/s\" or 1e9", quote(text));
  }
  const double scale = unit_start == 0 ? 1 : std::pow(1000.0, static_cast<double>(prefix + 1));
  // 1.1 has no exact binary form, but 1.1M is a whole number and must tie with 1100k.
  const double product = quantity.number * scale;
  const BitsPerSecond rate{std::abs(product - std::round(product)) <= 1e-15 * product ? std::round(product) : product};
  if (rate > highest_rate) {
    throw Error("{} is too high for a rate: the most is {:g} bit/s", quote(text), highest_rate.value());
  }
  return rate;
}

std::string format_rate(BitsPerSecond rate) {
  static constexpr std::array<std::string_view, 5> units{"bit/s", "kbit/s", "Mbit/s", "Gbit/s", "Tbit/s"};
  constexpr double rounds_to_thousand = 999.95;
  if (rate == BitsPerSecond::unlimited()) {
    return "unlimited";
  }
  double number = rate.value();
  std::size_t unit = 0;
  for (; std::abs(number) >= rounds_to_thousand && unit + 1 < units.size(); ++unit) {
    number /= 1000;
  }
  return fmt::format("{} {}", format_number(unit == 0 ? std::round(number * 1e3) / 1e3 : number), units[unit]);
}

}  // namespace bottleneck
