#include "daemon/live/worker.hpp"

#include "daemon/system/clock.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/wire.hpp"

namespace bottleneck::test {

TEST_CASE("a worker that falls behind sheds evenly, and what it sheds is counted and not taken") {
  const Pace pace = GENERATE(Pace::pressed, Pace::at_leisure);
  const Settings settings;
  Worker worker(settings, 1 << 20);
  std::promise<void> busy;
  std::promise<void> done;
  worker.ask([&](Intake& /*intake*/, Time /*now*/) {
    busy.set_value();
    done.get_future().wait();
  });
  busy.get_future().wait();

  constexpr std::uint32_t each = 4000;
  for (std::uint32_t sequence = 0; sequence < each; ++sequence) {
    const wire::Buffer payload = wire::Message{9, 0, sequence}.flows({wire::flow_with({{1, 4, 100}})});
    for (const char* sender : {"192.0.2.1:1", "192.0.2.2:1"}) {
      worker.offer(std::array{Datagram{steady_now(), Endpoint::parse(sender), payload}}, pace);
    }
  }
  done.set_value();

  const Summary summary = worker.ask([](Intake& intake, Time now) { return intake.summarize(now); }).get();
  CHECK(worker.dropped() > each / 2);
  CHECK(summary.tallies.records[Protocol::netflow9] == 2 * std::uint64_t{each} - worker.dropped());
  REQUIRE(summary.exporters.size() == 2);
  CHECK(static_cast<double>(summary.exporters[0].records) ==
        near(static_cast<double>(summary.exporters[1].records), 0.1));
  // The gaps show in the sequence numbers, by which the rates are corrected.
  CHECK(summary.exporters[0].lost_datagrams > each / 8.0);
}

TEST_CASE("datagrams stay in order, whether their receiver or the worker decodes them") {
  const Settings settings;
  Worker worker(settings, 1 << 24);
  std::mt19937 random(1);
  const auto summarize = [](Intake& intake, Time now) { return intake.summarize(now); };
  constexpr std::uint32_t count = 2000;
  for (std::uint32_t sequence = 0; sequence < count; ++sequence) {
    const wire::Buffer payload = wire::Message{9, 0, sequence}.flows({wire::flow_with({{1, 4, 100}})});
    worker.offer(std::array{Datagram{steady_now(), Endpoint::parse("192.0.2.1:1"), payload}},
                 random() % 8 == 0 ? Pace::pressed : Pace::at_leisure);
    if (random() % 16 == 0) {
      const Summary summary = worker.ask(summarize).get();
      REQUIRE(summary.tallies.records[Protocol::netflow9] == sequence + 1);
      REQUIRE(summary.exporters.at(0).lost_datagrams == 0);
    }
  }
  CHECK(worker.ask(summarize).get().tallies.records[Protocol::netflow9] == count);
}

}  // namespace bottleneck::test
