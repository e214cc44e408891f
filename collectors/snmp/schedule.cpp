#include "collectors/snmp/schedule.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace bottleneck::snmp {

void Schedule::add(Time now) {
  constexpr Duration between_first_polls = 5ms;
  last_first_poll_ = std::max(now, last_first_poll_ + between_first_polls);
  queues_[0].emplace(last_first_poll_, entries_.size());
  entries_.emplace_back();
}

std::optional<std::size_t> Schedule::next_queue() const {
  const bool room = running_[0] + running_[1] < sockets_;
  const bool healthy = room && !queues_[0].empty();
  const bool failing = room && !queues_[1].empty() && running_[1] < sockets_ / 2;
  if (healthy && (!failing || *queues_[0].begin() < *queues_[1].begin())) {
    return 0;
  }
  return failing ? std::optional<std::size_t>(1) : std::nullopt;
}

std::optional<Time> Schedule::next_due() const {
  const auto queue = next_queue();
  return queue ? std::optional(queues_.at(*queue).begin()->first) : std::nullopt;
}

std::optional<std::size_t> Schedule::start_next(Time now) {
  const auto queue = next_queue();
  if (!queue || queues_.at(*queue).begin()->first > now) {
    return std::nullopt;
  }
  const std::size_t device = queues_.at(*queue).begin()->second;
  queues_.at(*queue).erase(queues_.at(*queue).begin());
  ++running_.at(*queue);
  entries_[device].started = now;
  return device;
}

void Schedule::retire(std::size_t device) {
  --running_.at(entries_[device].failing ? 1 : 0);
}

void Schedule::finish(std::size_t device, bool succeeded, Time now) {
  retire(device);
  entries_[device].failing = !succeeded;
  // Multiples of the golden ratio stay evenly spread, however many devices are added later.
  const double turns = std::fmod(static_cast<double>(device) * std::numbers::phi, 1);
  const Duration phase = from_seconds(turns * to_seconds(interval_));
  const Time earliest = std::max(now, entries_[device].started + interval_ / 2);
  const Duration wait = ((phase - earliest.time_since_epoch()) % interval_ + interval_) % interval_;
  queues_.at(succeeded ? 0 : 1).emplace(earliest + wait, device);
}

}  // namespace bottleneck::snmp
