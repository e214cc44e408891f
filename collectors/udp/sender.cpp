#include "collectors/udp/sender.hpp"

#include <boost/asio/io_context.hpp>

#include "collectors/udp/socket_address.hpp"
#include "core/base/error.hpp"

namespace bottleneck {

struct UdpSender::State {
  boost::asio::io_context context{1};
  boost::asio::ip::udp::socket socket{context};
  UdpEndpoint target;
};

UdpSender::UdpSender(const Endpoint& target) : state_(std::make_unique<State>()) {
  state_->target = to_udp(target);
  boost::system::error_code error;
  state_->socket.open(state_->target.protocol(), error);
  if (error) {
    throw Error("cannot send to {}: {}", target.to_string(), error.message());
  }
  state_->socket.non_blocking(true);
}

UdpSender::UdpSender(UdpSender&& other) noexcept = default;
UdpSender::~UdpSender() = default;

bool UdpSender::send(Bytes payload) {
  boost::system::error_code error;
  state_->socket.send_to(boost::asio::buffer(payload.data(), payload.size()), state_->target, 0, error);
  return !error;
}

}  // namespace bottleneck
