// Takes datagrams from sockets and interfaces on a thread of its own, and forwards them to other collectors.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "collectors/flow/datagram.hpp"
#include "config/settings.hpp"
#include "core/health/tallies.hpp"

namespace bottleneck {

class Receiver {
 public:
  /// Must not wait, and must copy what it keeps.
  using Deliver = std::function<void(std::span<const Datagram>)>;

  /// Binds, or throws an Error.
  Receiver(const CollectorSettings& settings, std::function<Time()> clock, Deliver deliver);
  ~Receiver();

  /// With the ports that were chosen, where 0 was asked for.
  std::vector<Endpoint> addresses() const;
  void start();
  void stop();
  /// Whose datagrams are forwarded from now on. May be called from any thread.
  void allow(std::vector<Prefix> senders);
  /// Kernel drops and forwarding. May be called from any thread.
  Tallies tallies() const;

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace bottleneck
