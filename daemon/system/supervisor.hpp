// What the daemon tells systemd. Without systemd, nobody hears it.
#pragma once

#include <string>
#include <string_view>

#include "core/base/time.hpp"

namespace bottleneck {

class Supervisor {
 public:
  Supervisor();

  /// `status` is the line that `systemctl status` shows.
  void ready(std::string_view status);
  void reloading();
  void stopping();
  /// Call at least once per `pace`. The watchdog is fed only if there is `progress`.
  void tend(std::string_view status, bool progress);

  Duration pace() const { return pace_; }

 private:
  std::string status_;
  bool watched_ = false;
  Duration pace_ = 1s;
};

}  // namespace bottleneck
