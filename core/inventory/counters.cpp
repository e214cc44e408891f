#include "core/inventory/counters.hpp"

#include <algorithm>

namespace bottleneck {
namespace {

/// Octet counters include the Ethernet header and checksum, but not the preamble and the gap.
constexpr double uncounted_bytes_per_packet = 20;
constexpr double smallest_frame = 60;
constexpr double full_frame_bits = 8 * 1538;

double narrow_difference(std::optional<std::uint64_t> from, std::optional<std::uint64_t> to) {
  return from && to ? static_cast<std::uint32_t>(*to - *from) : 0;
}

}  // namespace

std::optional<CounterBook::Sum> CounterBook::growth(const DirectionCounters& from, const DirectionCounters& to,
                                                    bool narrow, Duration step) {
  constexpr double most_bytes_per_second = 1e13;
  if (from.octets.has_value() != to.octets.has_value() || (!narrow && to.octets < from.octets)) {
    return std::nullopt;
  }
  const double octets = narrow ? narrow_difference(from.octets, to.octets)
                               : static_cast<double>(to.octets.value_or(0) - from.octets.value_or(0));
  if (octets > most_bytes_per_second * std::max(1.0, to_seconds(step))) {
    return std::nullopt;
  }
  // More packets than the octets allow, or billions of discards, are a counter that was cleared on its own.
  const double packets = narrow_difference(from.packets, to.packets);
  const double discards = narrow_difference(from.discards, to.discards);
  return Sum{8 * (octets + (packets * smallest_frame <= octets ? packets * uncounted_bytes_per_packet : 0)),
             discards < 2e9 ? discards : 0};
}

void CounterBook::add(const CounterReading& reading) {
  Series& series = series_[PortKey{reading.device, reading.index}];
  const CounterReading& last = series.last;
  const Duration step = reading.time - last.time;
  const auto in = growth(last.in, reading.in, reading.narrow_octets, step);
  const auto out = growth(last.out, reading.out, reading.narrow_octets, step);
  if (series.points.empty() || !in || !out || reading.epoch != last.epoch ||
      reading.narrow_octets != last.narrow_octets || step > 1h) {
    series = {reading, {{reading.time}}};
    series.plateau.add({reading.time}, {});
    return;
  }
  if (step <= 0s) {
    return;
  }

  std::vector<Point>& points = series.points;
  const auto plus = [](const Sum& a, const Sum& b) { return Sum{a.bits + b.bits, a.discards + b.discards}; };
  const Point point{reading.time, {plus(points.back().sums[0], *in), plus(points.back().sums[1], *out)}};
  // A few points to a window are enough, however often the readings come.
  if (points.size() >= 2 && points.back().time - points[points.size() - 2].time < window_ / 8) {
    points.pop_back();
  }
  points.push_back(point);
  const auto distance = [&](const Point& other) { return std::chrono::abs(point.time - other.time - window_); };
  while (points.size() > 2 && distance(points[1]) <= distance(points[0])) {
    points.erase(points.begin());
  }
  series.plateau.add({point.time, point.sums[1].bits, point.sums[1].discards}, window_ / 5);
  series.step = std::max(step, series.step * 3 / 4);
  series.last = reading;
}

bool CounterBook::is_current(const Series& series, Time now) const {
  return now - series.last.time <= std::max(series.step * 5 / 2 + 3s, window_ / 2);
}

std::optional<CountedLoad> CounterBook::load(const PortKey& port, bool outbound, Time now) const {
  const auto found = series_.find(port);
  if (found == series_.end() || !is_current(found->second, now)) {
    return std::nullopt;
  }
  const Series& series = found->second;
  const Duration covered = series.points.back().time - series.points.front().time;
  // Devices refresh their counters only every second or so.
  if (covered < std::min<Duration>(window_ / 2, 4s) || !(outbound ? series.last.out : series.last.in).octets) {
    return std::nullopt;
  }
  const Sum& from = series.points.front().sums[outbound ? 1 : 0];
  const Sum& to = series.points.back().sums[outbound ? 1 : 0];
  const double bits = to.bits - from.bits;
  return CountedLoad{
      BitsPerSecond{bits / to_seconds(covered)}, (to.discards - from.discards) / std::max(1.0, bits / full_frame_bits),
      series.last.narrow_octets ? series.step : Duration{}, outbound, outbound ? series.plateau.find() : std::nullopt};
}

void CounterBook::expire(Time now) {
  boost::unordered::erase_if(series_, [&](const auto& entry) { return now - entry.second.last.time > 1h; });
}

}  // namespace bottleneck
