// Reads the stream on a thread of its own, through any change of broker, and keeps the analyser's clock.
#pragma once

#include <deque>

#include "collectors/nats/consumer.hpp"
#include "core/cluster/analyser/stream_clock.hpp"
#include "daemon/cluster/broker_watch.hpp"
#include "daemon/system/repeater.hpp"

namespace bottleneck {

class Feed {
 public:
  /// All times are on the StreamClock, those of the messages too.
  struct Delivery {
    std::vector<nats::StoredMessage> messages;
    Time now;
    Duration clock_step{};
    bool more = false;                   ///< can be taken at once
    std::optional<Time> complete_until;  ///< with these, all that was stored before this has been delivered
  };

  /// Starts nothing. The broker is asked for news once in each `pace`.
  Feed(ClusterSettings settings, Duration pace) : settings_(std::move(settings)), pace_(pace) {}

  /// Returns whether the broker is there. Throws an Error if it refuses this analyser.
  bool start();
  /// Nothing until the broker has told the time.
  std::optional<Delivery> take();
  void describe(ClusterStatus& status) const;

 private:
  void connect();
  Duration pull();
  Duration fail(const nats::BrokerError& error);

  const ClusterSettings settings_;
  const Duration pace_;
  BrokerWatch watch_;
  std::optional<nats::Consumer> consumer_;
  std::optional<Time> drained_at_;  ///< locally; whatever comes next was stored later
  Time last_stamp_;
  std::uint64_t last_sequence_ = 0;

  mutable std::mutex mutex_;  ///< for the rest
  std::optional<StreamClock> clock_;
  std::deque<nats::StoredMessage> queue_;
  std::size_t queue_bytes_ = 0;
  std::uint64_t pending_ = 0;
  std::optional<Time> complete_until_;
  std::optional<Repeater> puller_;
};

}  // namespace bottleneck
