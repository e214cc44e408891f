// IP-MIB and IP-FORWARD-MIB.
#include <bit>

#include "collectors/snmp/index_reader.hpp"
#include "collectors/snmp/mibs.hpp"
#include "collectors/wire/reader.hpp"

namespace bottleneck::snmp {
namespace {

std::optional<ForwardingRow> route_of(const Address& network, std::size_t length, const Address& next_hop) {
  if (length > 8 * network.bytes().size()) {
    return std::nullopt;
  }
  const auto bits = static_cast<std::uint8_t>(length);
  return ForwardingRow{.prefix = {network.masked(bits), bits}, .hop = {.address = next_hop}};
}

std::optional<ForwardingRow> parse_inet_route(const Oid& row) {
  constexpr std::uint32_t ipv4 = 1;
  IndexReader index(row);
  Address network = index.typed_address();
  if (network == Address{} && row[0] == ipv4) {  // a default route with no bytes
    network = Address::from_bytes(std::array<std::uint8_t, 4>{});
  }
  const std::uint32_t length = index.number();
  index.numbers(index.number());  // the policy: rows that differ in it are choices that a destination does not decide
  const Address next_hop = index.last_typed_address();
  return index.read_exactly() ? route_of(network, length, next_hop) : std::nullopt;
}

std::optional<ForwardingRow> parse_ipv4_route(const Oid& row) {
  IndexReader index(row);
  const Address network = index.address(4);
  const Address mask_address = index.address(4);
  const auto mask = static_cast<std::uint32_t>(to_unsigned(mask_address.bytes()));
  index.number();  // the type of service, which is a policy too
  const Address next_hop = index.address(4);
  const bool contiguous = std::countl_one(mask) == std::popcount(mask);
  return index.read_exactly() && contiguous ? route_of(network, std::popcount(mask), next_hop) : std::nullopt;
}

}  // namespace

Columns address_columns() {
  return {{1, 3, 6, 1, 2, 1, 4, 20, 1, 2}, {1, 3, 6, 1, 2, 1, 4, 34, 1, 3}};
}

std::map<Address, IfIndex> read_addresses(const Walked& walked) {
  std::map<Address, IfIndex> addresses;
  for (const bool typed : {false, true}) {
    for (const auto& [row, cell] : walked.columns[typed ? 1 : 0].cells) {
      IndexReader index(row);
      const Address address = typed ? index.last_typed_address() : index.address(4);
      if (index.read_exactly() && !address.is_unspecified()) {
        addresses[address] = static_cast<IfIndex>(cell.value.number);
      }
    }
  }
  return addresses;
}

Columns route_columns(RouteMib mib) {
  return mib == RouteMib::inet ? columns_under({1, 3, 6, 1, 2, 1, 4, 24, 7, 1}, {7, 8, 9, 12})
                               : columns_under({1, 3, 6, 1, 2, 1, 4, 24, 4, 1}, {5, 6, 7, 11});
}

std::optional<std::vector<ForwardingRow>> read_routes(const Walked& walked, RouteMib mib) {
  constexpr std::uint64_t reject = 2;
  constexpr std::uint64_t local = 3;
  constexpr std::uint64_t blackhole = 5;
  std::vector<ForwardingRow> routes;
  for (const auto& [row, out] : walked.columns[0].cells) {
    auto route = mib == RouteMib::inet ? parse_inet_route(row) : parse_ipv4_route(row);
    if (!route) {
      return std::nullopt;
    }
    const auto type = walked.columns[1].number(row);
    route->hop.out = static_cast<IfIndex>(out.value.number);
    if (type == reject || type == blackhole) {
      route->hop = {};
    } else if (type == local) {
      route->hop.address = {};  // some agents put their own address here
    }
    route->protocol = static_cast<std::uint32_t>(walked.columns[2].number(row).value_or(0));
    route->metric = static_cast<std::uint32_t>(walked.columns[3].number(row).value_or(0));
    routes.push_back(*route);
  }
  return routes;
}

}  // namespace bottleneck::snmp
