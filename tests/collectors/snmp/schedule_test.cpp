#include "collectors/snmp/schedule.hpp"

#include "tests/support/catch.hpp"

namespace bottleneck::test {

TEST_CASE("polls are spread evenly over the interval, one for each device") {
  snmp::Schedule schedule(60s, 512);
  const Time start{1000h};
  for (int device = 0; device < 600; ++device) {
    schedule.add(start);
  }
  std::vector<int> per_second(60);
  std::vector<int> per_device(600);
  for (Time now = start; now < start + 3min; now = *schedule.next_due()) {
    while (const auto device = schedule.start_next(now)) {
      schedule.finish(*device, true, now);
      if (now >= start + 2min) {
        ++per_second.at((now - start - 2min) / 1s);
        ++per_device.at(*device);
      }
    }
  }
  CHECK(per_device == std::vector(600, 1));
  CHECK(std::ranges::max(per_second) <= 12);
  CHECK(std::ranges::min(per_second) >= 8);
}

TEST_CASE("silent devices leave half the sockets to those that answer") {
  snmp::Schedule schedule(60s, 4);
  const Time start{1000h};
  for (std::size_t device = 0; device < 12; ++device) {
    schedule.add(start);
    schedule.finish(schedule.start_next(start + 1s).value(), device >= 10, start + 1s);
  }
  std::vector<std::size_t> started;
  while (const auto device = schedule.start_next(start + 1h)) {
    started.push_back(*device);
  }
  CHECK(started.size() == 4);
  CHECK(std::ranges::count_if(started, [](std::size_t device) { return device >= 10; }) == 2);
}

}  // namespace bottleneck::test
