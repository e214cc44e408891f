// The bulletins that the broker has not yet acknowledged, within bounds, and their cutting into messages.
#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <string>

#include "core/cluster/cluster_limits.hpp"

namespace bottleneck {

/// A compressed bulletin.
struct Parcel {
  std::uint64_t sequence = 0;
  bool key = false;
  Time made;
  std::string bytes;
};

class Backlog {
 public:
  struct Message {
    std::string bytes;
    std::uint64_t sequence = 0;
    std::size_t end = 0;  ///< of its part, in the parcel
  };

  Backlog(std::uint64_t run, const ClusterLimits& limits) : run_(run), limits_(limits) {}

  /// At a bound the oldest go, up to the next key, since those between could not be read. Returns false if that
  /// left nothing, so that the next parcel must be a key.
  bool add(Parcel parcel);
  /// The same part again until it is acknowledged. `most_bytes` must be more than `envelope_overhead`.
  std::optional<Message> next(std::size_t most_bytes, Time now) const;
  void acknowledge(const Message& message);

  bool empty() const { return parcels_.empty(); }
  std::size_t bytes() const { return bytes_; }
  Duration age(Time now) const { return empty() ? Duration{} : now - parcels_.front().made; }
  std::uint64_t sent() const { return sent_; }
  std::uint64_t dropped() const { return dropped_; }

 private:
  void pop();

  std::uint64_t run_;
  ClusterLimits limits_;
  std::deque<Parcel> parcels_;
  std::size_t acknowledged_ = 0;  ///< bytes of the first
  std::size_t bytes_ = 0;
  std::uint64_t sent_ = 0;
  std::uint64_t dropped_ = 0;
};

}  // namespace bottleneck
