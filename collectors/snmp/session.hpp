// The conversation with one agent during one poll: a socket, retries, and the handshake of version 3. It never blocks.
#pragma once

#include <optional>
#include <vector>

#include "collectors/snmp/library.hpp"
#include "collectors/snmp/message.hpp"

struct snmp_pdu;
struct snmp_session;

namespace bottleneck::snmp {

/// Each of the three actions returns the reply once there is one, which may be a fault. One request is out at a time.
class Session {
 public:
  /// Opens nothing yet. The arguments must outlive it.
  Session(const SnmpTarget& target, MasterKeys& keys) : target_(target), keys_(keys) {}
  ~Session();
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;

  std::optional<Reply> ask(Request request, Time now);
  /// When the socket is readable.
  std::optional<Reply> receive(Time now);
  /// When the deadline has passed.
  std::optional<Reply> expire(Time now);

  int socket() const { return socket_; }
  Time deadline() const { return deadline_; }

 private:
  struct Report {
    int type = 0;
    Octets engine_id;
  };

  static int on_message(int operation, snmp_session* session, int request_id, snmp_pdu* message, void* self);
  const SnmpCredentials& credentials() const { return target_.access.credentials; }
  bool discovering() const { return credentials().is_v3() && !engine_.user; }
  std::optional<Reply> open();
  snmp_pdu* make_message() const;
  std::optional<Reply> transmit(Time now);

  const SnmpTarget& target_;
  MasterKeys& keys_;
  Engine engine_;
  void* handle_ = nullptr;
  int socket_ = -1;
  bool ever_answered_ = false;

  // Of the request that is out.
  Request request_;
  std::vector<long> message_ids_;  ///< of every try, since a late answer is as good as any
  Time deadline_;
  unsigned retries_ = 0;
  unsigned resynchronisations_ = 0;
  bool heard_noise_ = false;
  std::optional<Reply> reply_;
  std::optional<Report> report_;
};

}  // namespace bottleneck::snmp
