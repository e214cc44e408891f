// What can be wrong between the daemon and its broker.
#pragma once

#include "core/base/error.hpp"

namespace bottleneck {

struct ClusterSettings;

namespace nats {

class BrokerError : public Error {
 public:
  BrokerError(const std::string& sentence, bool refused) : Error("{}", sentence), refused_(refused) {}

  /// The credentials or certificates are wrong, so that waiting will not help.
  bool refused() const { return refused_; }

 private:
  bool refused_;
};

/// Throws a BrokerError if a file of the settings cannot be used. It does not connect.
void check_access(const ClusterSettings& settings);

}  // namespace nats
}  // namespace bottleneck
