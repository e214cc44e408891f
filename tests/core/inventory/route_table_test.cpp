#include "core/inventory/route_table.hpp"

#include "tests/support/catch.hpp"

namespace bottleneck::test {
namespace {

ForwardingRow row_to(std::string_view prefix, std::uint32_t out,
                     std::string_view next_hop = "::", std::uint32_t metric = 0) {
  return {.prefix = Prefix::parse(prefix), .hop = {IfIndex{out}, Address::parse(next_hop)}, .metric = metric};
}

std::vector<std::uint32_t> ways_out(const RouteTable& table, std::string_view destination) {
  std::vector<std::uint32_t> outs;
  for (const NextHop& hop : table.next_hops(Address::parse(destination))) {
    outs.push_back(number_of(hop.out));
  }
  return outs;
}

}  // namespace

TEST_CASE("the longest prefix of the destination's own family decides") {
  const RouteTable table({row_to("0.0.0.0/0", 1), row_to("10.0.0.0/8", 2), row_to("10.1.2.3/32", 3),
                          row_to("2001:db8::/32", 4), row_to("2001:db8:1::/48", 5)});
  CHECK(ways_out(table, "11.0.0.1") == std::vector{1U});
  CHECK(ways_out(table, "10.1.2.4") == std::vector{2U});
  CHECK(ways_out(table, "10.1.2.3") == std::vector{3U});
  CHECK(ways_out(table, "2001:db8:2::1") == std::vector{4U});
  CHECK(ways_out(table, "2001:db8:1::1") == std::vector{5U});
  CHECK(ways_out(table, "2001:db9::1").empty());
  CHECK(ways_out(RouteTable({row_to("::/0", 1)}), "10.0.0.1").empty());
}

TEST_CASE("equal costs are all choices, and a higher metric is none") {
  const RouteTable table({row_to("10.0.0.0/8", 3, "192.0.2.3", 20), row_to("10.0.0.0/8", 1, "192.0.2.1", 10),
                          row_to("10.0.0.0/8", 2, "192.0.2.2", 10)});
  CHECK(ways_out(table, "10.0.0.1") == std::vector{1U, 2U});
}

TEST_CASE("a next hop without an interface is looked up in turn, but not for ever") {
  const RouteTable table(
      {row_to("10.0.0.0/8", 0, "192.0.2.1"), row_to("192.0.2.0/24", 7), row_to("11.0.0.0/8", 0, "11.0.0.1")});
  CHECK(table.next_hops(Address::parse("10.0.0.1")) == std::vector<NextHop>{{IfIndex{7}, Address::parse("192.0.2.1")}});
  CHECK(ways_out(table, "11.0.0.9") == std::vector{0U});
}

}  // namespace bottleneck::test
