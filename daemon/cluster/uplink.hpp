// An edge's way to the broker: bulletins go into a backlog, and a thread of its own sends them.
#pragma once

#include <condition_variable>
#include <thread>

#include "collectors/nats/publisher.hpp"
#include "config/settings.hpp"
#include "core/cluster/edge/composer.hpp"
#include "daemon/cluster/broker_watch.hpp"

namespace bottleneck {

class Uplink {
 public:
  /// Starts nothing.
  explicit Uplink(const Settings& settings);

  /// Throws an Error if the broker refuses this edge. One that is merely away is tried again and again.
  void start();
  /// Never waits for the broker. The backlog in `news` is filled in here.
  void send(EdgeNews news);
  /// After a reload. Call it between two calls of `send`.
  void start_anew(const std::map<Address, PolledDevice>& polled);
  /// Likewise.
  ClusterStatus status() const;

 private:
  void run(const std::stop_token& stop);
  void send_next();

  const ClusterSettings settings_;
  Composer composer_;
  std::uint64_t oversized_ = 0;
  bool latest_oversized_ = false;
  BrokerWatch watch_;
  std::optional<nats::Publisher> publisher_;

  mutable std::mutex mutex_;  ///< for the next four
  std::condition_variable_any wake_;
  Backlog backlog_;
  std::uint64_t sent_bytes_ = 0;
  bool wants_key_ = false;
  std::jthread thread_;
};

}  // namespace bottleneck
