#include "core/inventory/port_cache.hpp"

#include <random>

#include "tests/support/catch.hpp"

namespace bottleneck::test {

TEST_CASE("the port cache finds what the topology does, whatever gaps the indexes have") {
  const unsigned seed = GENERATE(range(0U, 20U));
  CAPTURE(seed);
  std::mt19937 random(seed);
  const auto any_index = [&] { return static_cast<IfIndex>(random() % 12 + (random() % 8 == 0 ? 509 : 0)); };
  std::vector<DeclaredDevice> devices;
  for (const char* address : {"192.0.2.1", "192.0.2.2", "192.0.2.3"}) {
    // An interface that the operator only names has no index.
    devices.push_back({address, Address::parse(address), {{.name = "unnumbered"}}});
  }
  Inventory inventory(devices, Limits{});
  for (int i = 0; i < 40; ++i) {
    if (const IfIndex index = any_index(); index != IfIndex::unknown) {
      inventory.learn(devices.at(random() % 3).address, {index});
    }
  }
  const Topology topology(inventory);
  PortCache cache(topology);
  int found = 0;
  for (std::size_t i = 0; i < 300; ++i) {
    const PortKey key{devices.at(i / 10 % 3).address, any_index()};
    REQUIRE(cache.find(key.device, key.index) == topology.find(key));
    found += topology.find(key) ? 1 : 0;
  }
  CHECK((found > 50 && found < 280));
}

}  // namespace bottleneck::test
