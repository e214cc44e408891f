// Finds the outermost IP header in the first bytes of a frame, and reads the connection from it.
#pragma once

#include <cstdint>
#include <optional>

#include "collectors/wire/reader.hpp"
#include "core/base/connection.hpp"

namespace bottleneck {

struct Fragment {
  std::uint32_t id = 0;
  std::uint32_t offset = 0;  ///< in bytes
  bool more = false;

  bool is_part() const { return more || offset > 0; }
};

/// What an IP header says besides its connection.
struct IpDetails {
  std::uint8_t dscp = 0;
  Fragment fragment;
  Bytes payload;                 ///< what is there of the transport header and data
  std::size_t payload_size = 0;  ///< what the IP header claims
};

/// A tunnel is one connection between its ends: that is what the links carry and what their queues see.
struct IpPacket : IpDetails {
  Connection connection;  ///< with no ports if it is a fragment, so that all fragments count as one connection
};

/// Of these protocols, the first four bytes are ports.
constexpr bool has_ports(std::uint16_t protocol) {
  constexpr std::uint16_t dccp = 33;
  constexpr std::uint16_t sctp = 132;
  constexpr std::uint16_t udp_lite = 136;
  return protocol == ip_protocol_tcp || protocol == ip_protocol_udp || protocol == dccp || protocol == sctp ||
         protocol == udp_lite;
}

/// Each returns the bytes from the IP header on, or none.
Bytes ip_in_ethernet(Bytes frame);
/// Through VLAN tags, MPLS labels, PPPoE, SNAP and provider backbone headers.
Bytes ip_behind(std::uint16_t ethertype, Bytes bytes);
Bytes ip_in_mpls(Bytes bytes);

/// Returns nothing unless there is a whole pair of IP addresses.
std::optional<IpPacket> parse_ip(Bytes bytes);
/// The same for a caller that has a place for the connection, which spares a copy. A failure leaves it as it was.
std::optional<IpDetails> parse_ip(Bytes bytes, Connection& connection);

inline std::optional<IpPacket> parse_ethernet(Bytes frame) {
  return parse_ip(ip_in_ethernet(frame));
}

inline std::optional<IpPacket> parse_ethertype(std::uint16_t ethertype, Bytes bytes) {
  return parse_ip(ip_behind(ethertype, bytes));
}

}  // namespace bottleneck
