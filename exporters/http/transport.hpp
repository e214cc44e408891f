// A TCP connection with or without TLS, behind plain callbacks, so that only one file compiles Asio's TLS.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include <boost/asio/ip/tcp.hpp>

#include "core/base/time.hpp"
#include "exporters/http/tls.hpp"

namespace bottleneck {

/// One step at a time. The transport and a step's arguments must last until it is done.
class Transport {
 public:
  using Done = std::function<void(boost::system::error_code)>;

  Transport(boost::asio::ip::tcp::socket socket, const TlsContext& tls);
  ~Transport();

  /// Steps fail with `timed_out` from then on, however much progress they have made.
  void expire_after(Duration time);

  /// The first step of a client, and that of a server. Both end with the handshake.
  void connect(const boost::asio::ip::tcp::resolver::results_type& addresses, const std::string& host, Done done);
  void accept(Done done);
  /// Appends at least one byte to `input`.
  void read(std::string& input, Done done);
  void write(std::string_view head, std::string_view body, Done done);
  /// Waits for the other end to close too. Closing with input unread would reset the connection, and the other end
  /// could lose the answer that says why.
  void close(Done done);

  /// Why the other end's certificate was refused; empty if it was not.
  std::string distrust() const;

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace bottleneck
