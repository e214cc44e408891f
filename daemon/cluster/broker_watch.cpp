#include "daemon/cluster/broker_watch.hpp"

#include <algorithm>

#include <spdlog/spdlog.h>

namespace bottleneck {

void BrokerWatch::succeed(const std::string& server) {
  const std::scoped_lock lock(mutex_);
  if (!std::exchange(working_, true)) {
    spdlog::info("using the broker at {}", server);
  }
  error_.clear();
  pause_ = {};
}

Duration BrokerWatch::fail(const std::string& why) {
  const std::scoped_lock lock(mutex_);
  working_ = false;
  if (std::exchange(error_, why) != why) {
    spdlog::warn("{}; trying again", why);
  }
  return pause_ = std::clamp<Duration>(2 * pause_, 100ms, 1s);
}

void BrokerWatch::describe(ClusterStatus& status) const {
  const std::scoped_lock lock(mutex_);
  status.connected = working_;
  status.error = error_;
}

void log_broker_exposure(const ClusterSettings& settings) {
  const auto is_local = [](std::string_view url) {
    url.remove_prefix(url.find("//") + 2);
    const std::string_view host =
        url.starts_with('[') ? url.substr(1, url.find(']') - 1) : url.substr(0, url.find(':'));
    const auto address = Address::try_parse(host);
    return address ? address->is_loopback() : host == "localhost";
  };
  if (settings.role != Role::single && !settings.has_tls() && !std::ranges::all_of(settings.servers, is_local)) {
    spdlog::warn("credentials and the addresses of flows go to the broker in the clear; use tls:// in cluster.servers");
  }
}

}  // namespace bottleneck
