#include "daemon/system/supervisor.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>
#include <systemd/sd-daemon.h>

namespace bottleneck {
namespace {

/// A message that fails is not repeated: the watchdog is there for that.
void tell_systemd(const std::string& lines) {
  sd_notify(0, lines.c_str());
}

}  // namespace

Supervisor::Supervisor() {
  std::uint64_t microseconds = 0;
  watched_ = sd_watchdog_enabled(0, &microseconds) > 0;
  if (watched_) {
    pace_ = Duration(std::clamp<std::uint64_t>(microseconds / 4, 1000, pace_.count()));
  }
}

void Supervisor::ready(std::string_view status) {
  status_ = status;
  tell_systemd(fmt::format("READY=1\nSTATUS={}", status));
}

void Supervisor::reloading() {
  const auto now = std::chrono::floor<std::chrono::microseconds>(std::chrono::steady_clock::now().time_since_epoch());
  status_ = "Reloading";
  tell_systemd(fmt::format("RELOADING=1\nMONOTONIC_USEC={}\nSTATUS={}", now.count(), status_));
}

void Supervisor::stopping() {
  status_ = "Stopping";
  tell_systemd("STOPPING=1\nSTATUS=" + status_);
}

void Supervisor::tend(std::string_view status, bool progress) {
  if (status_ != status) {
    status_ = status;
    tell_systemd("STATUS=" + status_);
  }
  if (watched_ && progress) {
    tell_systemd("WATCHDOG=1");
  }
}

}  // namespace bottleneck
