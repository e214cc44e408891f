// The 5-tuple that identifies a connection.
#pragma once

#include <cstdint>
#include <string>

#include "core/base/address.hpp"

namespace bottleneck {

struct Connection {
  Address src;
  Address dst;
  std::uint16_t src_port = 0;
  std::uint16_t dst_port = 0;
  std::uint16_t protocol = 0;  ///< one byte on the wire; two here, so that there is no padding to hash

  Connection reversed() const { return {dst, src, dst_port, src_port, protocol}; }
  /// "192.0.2.1:40000>198.51.100.7:443/tcp": the id of a live flow.
  std::string to_string() const;

  friend bool operator==(const Connection& a, const Connection& b) { return std::memcmp(&a, &b, sizeof a) == 0; }
  friend std::strong_ordering operator<=>(const Connection&, const Connection&) = default;
};

inline constexpr std::uint8_t ip_protocol_tcp = 6;
inline constexpr std::uint8_t ip_protocol_udp = 17;

}  // namespace bottleneck
