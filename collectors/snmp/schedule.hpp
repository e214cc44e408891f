// When each device is polled, and which go first when sockets are scarce.
#pragma once

#include <array>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "core/base/time.hpp"

namespace bottleneck::snmp {

/// Devices are numbered from 0 in the order of `add`.
class Schedule {
 public:
  Schedule(Duration interval, std::size_t sockets) : interval_(interval), sockets_(sockets) {}

  /// Its first poll is due almost at once; later ones at its own point of the interval.
  void add(Time now);
  /// A device that is due and may start. Those whose last poll failed never hold more than half the sockets.
  std::optional<std::size_t> start_next(Time now);
  void finish(std::size_t device, bool succeeded, Time now);
  /// Takes a socket back for good, as after the only poll that is wanted.
  void retire(std::size_t device);
  /// When `start_next` will have one, if no poll ends before.
  std::optional<Time> next_due() const;

 private:
  struct Entry {
    Time started;
    bool failing = false;
  };

  /// The queue whose head is due first, of those that may start a poll.
  std::optional<std::size_t> next_queue() const;

  Duration interval_;
  std::size_t sockets_;
  std::vector<Entry> entries_;
  Time last_first_poll_;
  // Both by `failing`.
  std::array<std::set<std::pair<Time, std::size_t>>, 2> queues_;
  std::array<std::size_t, 2> running_{};
};

}  // namespace bottleneck::snmp
