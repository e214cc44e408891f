// What an analyser keeps of its edges' polls.
#include "core/cluster/analyser/stock.hpp"

#include "tests/support/catch.hpp"

namespace bottleneck::test {
namespace {

TEST_CASE("an edge's surveys have a limit of their own, and one that is replaced or dropped gives its room back") {
  constexpr Time start{1'790'000'000s};
  Stock stock(10);
  const auto add = [&](const std::string& edge, std::string_view device, std::size_t routes) {
    return stock.add_poll(
        edge,
        {.status = {"r", Address::parse(device)}, .survey = Survey{}, .routes = std::vector<ForwardingRow>(routes)},
        start);
  };
  CHECK(add("a", "10.0.0.1", 2'000'000));
  CHECK_FALSE(add("a", "10.0.0.2", 1));
  CHECK(add("b", "10.0.0.2", 1));

  CHECK(add("a", "10.0.0.1", 1'999'999));
  CHECK(add("a", "10.0.0.2", 1));
  CHECK_FALSE(add("a", "10.0.0.3", 1));

  stock.drop_unrepeated("a", start + 1s);
  CHECK(add("a", "10.0.0.3", 1));
}

}  // namespace
}  // namespace bottleneck::test
