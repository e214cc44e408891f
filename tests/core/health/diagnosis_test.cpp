#include "tests/support/catch.hpp"
#include "tests/support/rig.hpp"

namespace bottleneck::test {
namespace {

/// A gigabit switch whose counters show 100 Mbit/s, of which its samples explain the given share.
ExporterStatus switch_after_a_minute(std::uint32_t rate, double explained) {
  Rig rig;
  double unsampled = 0;
  for (std::uint32_t second = 0; second < 60; ++second, rig.now += 1s) {
    const std::uint64_t octets = second * 12'500'000ULL;
    std::vector samples{wire::counter_sample(1, 1'000'000'000, octets, 0),
                        wire::counter_sample(2, 1'000'000'000, 0, octets)};
    for (unsampled += explained * 12.5e6 / 1538; unsampled >= rate; unsampled -= rate) {
      samples.push_back(wire::Sample{.rate = rate}.bytes());
    }
    rig.send(wire::sflow(samples, second));
    rig.report();
  }
  return rig.exporter();
}

}  // namespace

TEST_CASE("a healthy switch has no problem, and its links' coverage is told") {
  const ExporterStatus exporter = switch_after_a_minute(500, 1);
  CHECK(problems_of(exporter).empty());
  REQUIRE(exporter.links.size() == 2);
  CHECK(exporter.links[0].coverage == near(1, 0.1));
}

TEST_CASE("sparse samples, and flows that disagree with the counters, are problems") {
  CHECK(problems_of(switch_after_a_minute(16'384, 1)) == std::vector<std::string>{"sparse_samples"});
  CHECK(problems_of(switch_after_a_minute(500, 0.3)) == std::vector<std::string>{"low_coverage"});
  CHECK(problems_of(switch_after_a_minute(500, 3)) == std::vector<std::string>{"excess_coverage"});
}

TEST_CASE("a long active timeout, loss, an unknown capacity and silence are problems") {
  Rig rig;
  for (std::uint32_t minute = 0; minute < 6; ++minute, rig.now += 1min) {
    const wire::Message message{9, 0, minute + minute / 3 * 3, wire::start_seconds + 60 * minute,
                                60'000 * (minute + 1)};
    rig.send(message.flows({wire::flow_with(
        {{1, 4, 10'000'000}, {34, 4, 1}, {22, 4, message.uptime_ms - 60'000}, {21, 4, message.uptime_ms}})}));
  }
  CHECK(problems_of(rig.exporter()) == std::vector<std::string>{"loss", "long_timeout", "unknown_capacity"});
  CHECK(rig.exporter().active_timeout == 1min);
  rig.now += 10min;
  CHECK(problems_of(rig.exporter()) == std::vector<std::string>{"silent"});
}

}  // namespace bottleneck::test
