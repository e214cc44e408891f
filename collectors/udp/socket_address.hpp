// Between our endpoints and Asio's.
#pragma once

#include <boost/asio/ip/udp.hpp>

#include "core/base/address.hpp"

namespace bottleneck {

using UdpEndpoint = boost::asio::ip::udp::endpoint;

inline UdpEndpoint to_udp(const Endpoint& endpoint) {
  return {boost::asio::ip::make_address(endpoint.address.to_string()), endpoint.port};
}

inline Endpoint from_udp(const UdpEndpoint& endpoint) {
  const boost::asio::ip::address address = endpoint.address();
  return {address.is_v4() ? Address::from_bytes(address.to_v4().to_bytes())
                          : Address::from_bytes(address.to_v6().to_bytes()),
          endpoint.port()};
}

}  // namespace bottleneck
