#include "core/inventory/route_table.hpp"

#include <algorithm>
#include <set>
#include <tuple>

namespace bottleneck {

RouteTable::RouteTable(std::vector<ForwardingRow> rows) {
  std::ranges::sort(rows, {},
                    [](const ForwardingRow& row) { return std::tie(row.prefix, row.protocol, row.metric, row.hop); });
  std::set<std::uint8_t> lengths;
  for (const ForwardingRow& row : rows) {
    const bool is_backup = !rows_.empty() && rows_.back().prefix == row.prefix &&
                           rows_.back().protocol == row.protocol && rows_.back().metric < row.metric;
    if (!is_backup) {
      rows_.push_back(row);
      lengths.insert(row.prefix.length);
    }
  }
  lengths_.assign(lengths.rbegin(), lengths.rend());
}

std::span<const ForwardingRow> RouteTable::longest_match(const Address& destination) const {
  for (const std::uint8_t length : lengths_) {
    if (length <= 8 * destination.bytes().size()) {
      const Prefix prefix{destination.masked(length), length};
      if (const auto found = std::ranges::equal_range(rows_, prefix, {}, &ForwardingRow::prefix); !found.empty()) {
        return {found.begin(), found.end()};
      }
    }
  }
  return {};
}

std::vector<NextHop> RouteTable::next_hops(const Address& destination) const {
  constexpr std::size_t most_rows = 256;  // looked at for one destination; beyond them the answer is "not known"
  std::set<NextHop> hops;
  std::vector<Address> sought{destination};
  std::size_t rows_seen = 0;
  for (std::size_t i = 0; i < sought.size(); ++i) {
    const Address address = sought[i];
    const auto rows = longest_match(address);
    if (rows_seen += rows.size(); rows_seen > most_rows) {
      return {NextHop{}};
    }
    if (rows.empty() && i > 0) {
      hops.insert(NextHop{});
    }
    for (const ForwardingRow& row : rows) {
      if (row.hop.address.is_unspecified()) {
        hops.insert({row.hop.out, address});
      } else if (row.hop.out == IfIndex::unknown) {
        sought.push_back(row.hop.address);  // as BGP has it: the next hop is itself reached by a route
      } else {
        hops.insert(row.hop);
      }
    }
  }
  return {hops.begin(), hops.end()};
}

}  // namespace bottleneck
