// The running daemon: sockets, workers, the analysis, HTTP and the state file, wired together.
#pragma once

#include <mutex>
#include <optional>

#include "collectors/udp/receiver.hpp"
#include "daemon/live/analysis.hpp"
#include "daemon/live/configuration.hpp"
#include "daemon/live/polling.hpp"
#include "daemon/live/workers.hpp"
#include "daemon/state/keeper.hpp"
#include "daemon/system/repeater.hpp"
#include "exporters/http/server.hpp"

namespace bottleneck {

class Service {
 public:
  /// Binds the sockets and reads the state, or throws an Error.
  explicit Service(const Settings& settings);

  /// `on_report` is called from the analysis thread.
  void start(std::function<void(const Snapshot&)> on_report);
  /// Puts in force what can change while it runs. If it throws an Error, nothing has changed.
  void reload(const Settings& wanted);
  void note_failed_reload();
  /// Saves the state. The rest ends with the destructor.
  void stop();

  std::vector<Endpoint> flow_addresses() const { return receiver_.addresses(); }
  Endpoint http_address() const { return http_.address(); }
  Snapshot latest() const { return *latest_.get(); }
  std::shared_ptr<const Configuration> configuration() const { return configuration_.get(); }

 private:
  Snapshot make_report();

  CurrentConfiguration configuration_;
  Workers workers_;
  std::mutex turn_;  ///< a report or a reload, which both use the next two
  Analysis analysis_;
  std::unique_ptr<Polling> polling_;
  Published<Snapshot> latest_{Snapshot{}};
  Receiver receiver_;
  HttpServer http_;
  std::optional<StateKeeper> keeper_;
  std::optional<Repeater> reporter_;
};

}  // namespace bottleneck
