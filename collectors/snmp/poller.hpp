// Polls many devices at once on one thread, so that none waits for another.
#pragma once

#include <functional>
#include <memory>
#include <set>
#include <string>

#include "config/snmp_settings.hpp"
#include "core/inventory/poll_result.hpp"

namespace bottleneck::snmp {

class Poller {
 public:
  using Clock = std::function<Time()>;
  using Deliver = std::function<void(PollResult)>;

  /// Starts nothing. `deliver` is called after every poll, on the thread that runs the poller.
  Poller(SnmpSettings settings, Clock clock, Deliver deliver);
  ~Poller();

  /// From any thread. `address` is the one under which the device exports.
  void add(std::string name, Address address, SnmpTarget target);
  /// From any thread: the devices that export no flows, and whose routes are wanted for that reason.
  void set_silent(std::set<Address> devices);
  /// Polls each device once, and returns when the last is done. Calls `meanwhile` ten times a second or more.
  void run_once(const std::function<void()>& meanwhile = [] {});
  /// Polls each device once per interval, until `stop`.
  void run();
  /// From any thread. Polls under way are abandoned.
  void stop();

 private:
  class Loop;
  std::unique_ptr<Loop> loop_;
};

}  // namespace bottleneck::snmp
