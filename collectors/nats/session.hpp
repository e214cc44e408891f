// One connection to a NATS broker. It never reconnects: after any failure, its owner makes a new one.
#pragma once

#include <memory>
#include <string>

#include <nats/nats.h>

#include "collectors/nats/broker_error.hpp"
#include "config/cluster_settings.hpp"

namespace bottleneck::nats {

template <auto Destroy>
struct Destroyer {
  void operator()(auto* object) const { Destroy(object); }
};

/// An object of the library, and the function that frees it.
template <class Object, auto Destroy>
using Owned = std::unique_ptr<Object, Destroyer<Destroy>>;

/// Lends a pointer to a function of the library, and hands what that made to `owner` at the end of the expression.
template <class Owner>
class Into {
 public:
  explicit Into(Owner& owner) : owner_(owner) {}
  Into(const Into&) = delete;
  Into& operator=(const Into&) = delete;
  ~Into() { owner_.reset(made_); }

  operator typename Owner::pointer *() { return &made_; }

 private:
  Owner& owner_;
  typename Owner::pointer made_ = nullptr;
};

/// How long the broker may take to answer.
inline constexpr std::chrono::milliseconds patience = 2s;

class Session {
 public:
  /// Connects to any one of the servers, or throws a BrokerError.
  explicit Session(const ClusterSettings& settings);

  natsConnection* connection() const { return connection_.get(); }
  jsCtx* jetstream() const { return jetstream_.get(); }
  std::string server() const;

  /// Throws a BrokerError unless `status` is success. `task` follows the word "cannot".
  void expect(natsStatus status, std::string_view task) const;
  /// Makes the stream if it is missing, and leaves it as it is otherwise.
  void ensure_stream(const ClusterSettings& settings) const;

 private:
  Owned<natsConnection, natsConnection_Destroy> connection_;
  Owned<jsCtx, jsCtx_Destroy> jetstream_;
};

/// An edge's name follows it.
std::string subject_prefix(const ClusterSettings& settings);
/// Under which the broker answers this client. Each edge has its own, so that it need not be allowed to hear others.
std::string inbox_prefix(const ClusterSettings& settings);

}  // namespace bottleneck::nats
