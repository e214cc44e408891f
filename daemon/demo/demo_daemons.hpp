// The daemons of the demo: one alone, or two edges and an analyser with their broker.
#pragma once

#include <deque>

#include "collectors/udp/sender.hpp"
#include "daemon/demo/demo_broker.hpp"
#include "daemon/live/service.hpp"

namespace bottleneck {

class DemoDaemons {
 public:
  /// Starts them, before any other thread. `http` is of the one that makes the reports.
  DemoDaemons(bool as_cluster, const std::optional<Endpoint>& http);

  /// A datagram of a DemoNetwork.
  void send(Bytes payload);
  Snapshot latest() const { return reporter_->latest(); }
  /// What runs, and where to look.
  std::string introduction() const;
  void stop();

 private:
  std::optional<DemoBroker> broker_;
  std::unique_ptr<Service> reporter_;
  std::deque<Service> edges_;
  std::deque<UdpSender> senders_;
};

}  // namespace bottleneck
