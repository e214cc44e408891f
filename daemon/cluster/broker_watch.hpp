// Whether the broker can be used, for the status and the log.
#pragma once

#include <mutex>
#include <string>

#include "config/cluster_settings.hpp"

namespace bottleneck {

class BrokerWatch {
 public:
  void succeed(const std::string& server);
  /// Returns how long to wait before the next try.
  Duration fail(const std::string& why);
  void describe(ClusterStatus& status) const;

 private:
  mutable std::mutex mutex_;
  bool working_ = false;
  std::string error_;
  Duration pause_{};
};

/// Warns if summaries and credentials would cross a network in the clear.
void log_broker_exposure(const ClusterSettings& settings);

}  // namespace bottleneck
