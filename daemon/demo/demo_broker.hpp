// A nats-server of the demo's own, on loopback.
#pragma once

#include <filesystem>
#include <string>

#include <sys/types.h>

namespace bottleneck {

class DemoBroker {
 public:
  /// Returns once it listens, or throws an Error.
  DemoBroker();
  DemoBroker(const DemoBroker&) = delete;
  DemoBroker& operator=(const DemoBroker&) = delete;
  ~DemoBroker() { end(); }

  const std::string& url() const { return url_; }
  /// Also removes its files.
  void end();

 private:
  void await_url();

  std::filesystem::path folder_;
  pid_t process_ = -1;
  std::string url_;
};

}  // namespace bottleneck
