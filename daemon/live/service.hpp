// The running daemon: sockets, workers, the analysis, HTTP and the state file, wired together.
#pragma once

#include <mutex>
#include <optional>

#include "collectors/udp/receiver.hpp"
#include "daemon/live/analysis.hpp"
#include "daemon/live/polling.hpp"
#include "daemon/live/workers.hpp"
#include "daemon/state/keeper.hpp"
#include "daemon/system/repeater.hpp"
#include "exporters/http/server.hpp"

namespace bottleneck {

class Service {
 public:
  /// Binds the sockets and reads the state, or throws an Error.
  explicit Service(Settings settings);

  /// `on_report` is called from the analysis thread.
  void start(std::function<void(const Snapshot&)> on_report);
  /// Saves the state. The rest ends with the destructor.
  void stop();

  std::vector<Endpoint> flow_addresses() const { return receiver_.addresses(); }
  Endpoint http_address() const { return http_.address(); }
  Snapshot latest() const;

 private:
  Snapshot make_report();

  const Settings settings_;
  Workers workers_;
  Analysis analysis_;
  Polling polling_;
  mutable std::mutex mutex_;
  Snapshot latest_;
  Receiver receiver_;
  HttpServer http_;
  std::optional<StateKeeper> keeper_;
  std::optional<Repeater> reporter_;
};

}  // namespace bottleneck
