// An edge's connection to the stream.
#pragma once

#include <memory>

#include "collectors/nats/broker_error.hpp"
#include "config/cluster_settings.hpp"

namespace bottleneck::nats {

class Session;

/// Everything throws a BrokerError, after which the publisher is of no use.
class Publisher {
 public:
  explicit Publisher(ClusterSettings settings);
  ~Publisher();

  std::string server() const;
  /// The longest message to send.
  std::size_t most_bytes() const;
  /// Returns once the broker has stored the message. Makes the stream if it is missing.
  void publish(std::string_view message);

 private:
  ClusterSettings settings_;
  std::unique_ptr<Session> session_;
};

}  // namespace bottleneck::nats
