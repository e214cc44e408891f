#include "collectors/snmp/agent.hpp"

#include <random>

#include "core/inventory/lldp_wiring.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/fake_agent.hpp"

namespace bottleneck::test {
namespace {

constexpr std::string_view uptime_oid = "1.3.6.1.2.1.1.3.0";

struct PolledSwitch {
  PolledSwitch() {
    device.set(uptime_oid, 1'000'000);
    device.add_port(1, "eth1", 1000);
    device.add_port(2, "eth2", 10'000);
  }

  PollResult poll() {
    now += settings.interval;
    agent.begin(now);
    while (!agent.done()) {
      agent.take(answer(agent.request()), now);
    }
    return agent.finish(now);
  }

  /// Requests that touch the subtree get no answer.
  void hang_under(std::string_view subtree) {
    answer = [this, root = oid_of(subtree)](const snmp::Request& request) {
      const bool touched = std::ranges::any_of(
          request.after, [&](const snmp::Oid& name) { return std::ranges::mismatch(root, name).in1 == root.end(); });
      timeouts += touched ? 1 : 0;
      return touched ? snmp::Reply{snmp::Fault::timeout} : device.answer(request);
    };
  }

  void add_route(const std::string& index, std::uint32_t out, std::uint32_t type = 4) {
    device.set("1.3.6.1.2.1.4.24.7.1.7." + index, out);
    device.set("1.3.6.1.2.1.4.24.7.1.8." + index, type);
  }

  static TableStatus table(const PollResult& result, std::string_view name) {
    const auto found = std::ranges::find(result.status.tables, name, &TableStatus::name);
    REQUIRE(found != result.status.tables.end());
    return *found;
  }

  FakeAgent device;
  Answer answer = [this](const snmp::Request& request) { return device.answer(request); };
  SnmpSettings settings;
  snmp::Agent agent{"s1", Address::parse("192.0.2.1"), true, settings};
  Time now{1000h};
  int timeouts = 0;
};

}  // namespace

TEST_CASE_METHOD(PolledSwitch, "a poll gives interfaces and their counters") {
  device.set_wide("1.3.6.1.2.1.31.1.1.1.10.2", 1ULL << 40U);
  device.set_wide("1.3.6.1.2.1.31.1.1.1.11.2", 100);
  device.set_wide("1.3.6.1.2.1.31.1.1.1.12.2", 20);
  device.set_wide("1.3.6.1.2.1.31.1.1.1.13.2", 3);
  device.set("1.3.6.1.2.1.2.2.1.19.2", 7);
  const auto result = poll();
  CHECK(result.status.error.empty());
  CHECK(result.device->interfaces[1] ==
        InterfaceFacts{.index = IfIndex{2}, .name = "eth2", .capacity = BitsPerSecond{1e10}, .up = true});
  REQUIRE(result.counters.size() == 2);
  CHECK(result.counters[1].device == Address::parse("192.0.2.1"));
  CHECK(result.counters[1].out.octets == 1ULL << 40U);
  CHECK(result.counters[1].out.packets == 123);
  CHECK(result.counters[1].out.discards == 7);
  CHECK_FALSE(result.counters[1].narrow_octets);
  CHECK(poll().device == result.device);
}

TEST_CASE_METHOD(PolledSwitch, "a port without 64-bit counters gets the narrow ones") {
  device.erase_under("1.3.6.1.2.1.31.1.1.1.10.1");
  device.set("1.3.6.1.2.1.2.2.1.16.1", 4000);
  device.set("1.3.6.1.2.1.2.2.1.16.2", 5000);
  const auto counters = poll().counters;
  REQUIRE(counters.size() == 2);
  CHECK((counters[0].narrow_octets && counters[0].out.octets == 4000));
  CHECK((!counters[1].narrow_octets && counters[1].out.octets == 0));
}

TEST_CASE_METHOD(PolledSwitch, "a restart or a discontinuity starts a new epoch, and nothing else does") {
  const std::uint64_t epoch = poll().counters[0].epoch;
  SECTION("time passes") {
    device.set(uptime_oid, 1'003'000);
    CHECK(poll().counters[0].epoch == epoch);
  }
  SECTION("the uptime falls") {
    device.set(uptime_oid, 500);
    CHECK(poll().counters[0].epoch != epoch);
  }
  SECTION("the uptime is higher, but shorter than the silence") {
    now += 24h;
    device.set(uptime_oid, 2'000'000);
    CHECK(poll().counters[0].epoch != epoch);
  }
  SECTION("one interface has a discontinuity") {
    device.set("1.3.6.1.2.1.31.1.1.1.19.2", 1'001'000);
    const auto counters = poll().counters;
    CHECK(counters[0].epoch == epoch);
    CHECK(counters[1].epoch != epoch);
  }
  SECTION("two interfaces swap indexes") {
    device.add_port(1, "eth2", 10'000);
    device.add_port(2, "eth1", 1000);
    CHECK(poll().counters[0].epoch != epoch);
  }
}

TEST_CASE_METHOD(PolledSwitch, "a restart during a poll discards what it read") {
  const auto before = poll();
  device.add_port(1, "eth1", 100);
  answer = [&](const snmp::Request& request) {
    if (request.after[0] == oid_of("1.3.6.1.2.1.31.1.1.1.6")) {
      device.set(uptime_oid, 10);
    }
    return device.answer(request);
  };
  const auto result = poll();
  CHECK(result.status.fault == "restarted");
  CHECK(result.counters.empty());
  CHECK(result.device == before.device);
  CHECK(poll().device->interfaces[0].capacity == BitsPerSecond{1e8});
}

TEST_CASE_METHOD(PolledSwitch, "a silent device costs one timeout, and its last tables stay with their age") {
  const auto good = poll();
  hang_under("1");
  const auto result = poll();
  CHECK(timeouts == 1);
  CHECK(result.status.fault == "timeout");
  CHECK(result.device == good.device);
  CHECK(result.status.succeeded == now - settings.interval);
  CHECK(table(result, "interfaces").read == now - settings.interval);
}

TEST_CASE_METHOD(PolledSwitch, "a hung LLDP agent costs no counters, and is soon asked only now and then") {
  hang_under("1.0.8802");
  CHECK(poll().counters.size() == 2);
  CHECK_THAT(table(poll(), "lldp").flaw, mentions("stops answering"));
  timeouts = 0;
  CHECK(poll().counters.size() == 2);
  CHECK(timeouts == 0);
}

TEST_CASE_METHOD(PolledSwitch, "a speed is not judged without ifHighSpeed when that could not be read") {
  device.set("1.3.6.1.2.1.2.2.1.5.2", 1'410'065'408);
  const bool known_before = GENERATE(false, true);
  if (known_before) {
    poll();
  }
  hang_under("1.3.6.1.2.1.31.1.1.1.15");
  answer = [hung = answer](const snmp::Request& request) {
    const snmp::Reply reply = hung(request);
    return reply.fault == snmp::Fault::timeout ? snmp::Reply{snmp::Fault::agent_error} : reply;
  };
  CHECK(poll().device->interfaces[1].capacity == (known_before ? std::optional(BitsPerSecond{1e10}) : std::nullopt));
}

TEST_CASE_METHOD(PolledSwitch, "a view without interfaces is a failure of its own") {
  device.erase_under("1.3.6.1.2.1.2");
  device.erase_under("1.3.6.1.2.1.31");
  CHECK(poll().status.fault == "no_interfaces");
}

TEST_CASE_METHOD(PolledSwitch, "neighbours are read from both versions of the LLDP MIB, once each") {
  for (const std::string mark : {"0", "500"}) {
    device.set("1.0.8802.1.1.2.1.4.1.1.5." + mark + ".1.1", "chassis-a");
    device.set("1.0.8802.1.1.2.1.4.1.1.9." + mark + ".1.1", "a");
  }
  device.set("1.0.8802.1.1.2.1.4.2.1.3.500.1.1.1.4.192.0.2.9", 2);
  device.set("1.3.111.2.802.1.1.13.1.4.1.1.6.0.2.1.1", "chassis-b");
  device.set("1.3.111.2.802.1.1.13.1.4.1.1.8.0.2.1.1", "swp7");
  device.set("1.3.111.2.802.1.1.13.1.4.1.1.10.0.2.1.1", "b");
  using enum LooseNeighbour::Reason;
  CHECK(find_wiring({poll().device}).loose[0] ==
        std::vector<LooseNeighbour>{{not_monitored, "eth2", "b", "chassis-b", "swp7"},
                                    {not_monitored, "eth1", "a", "chassis-a", "", Address::parse("192.0.2.9")}});
}

TEST_CASE_METHOD(PolledSwitch, "routes are read for both families, from the old table where the new lacks IPv4") {
  const auto hops = [](const PollResult& result, std::string_view to) {
    return result.device->survey.routes->next_hops(Address::parse(to));
  };
  add_route("2.16.32.1.13.184.0.0.0.0.0.0.0.0.0.0.0.0.32.2.0.0.4.20.254.128.0.0.0.0.0.0.0.0.0.0.0.0.0.1.0.0.0.2", 2);
  device.set("1.3.6.1.2.1.4.24.4.1.5.10.0.0.0.255.0.0.0.0.192.0.2.7", 1);
  auto result = poll();
  CHECK(hops(result, "2001:db8::5") == std::vector<NextHop>{{IfIndex{2}, Address::parse("fe80::1")}});
  CHECK(hops(result, "10.1.2.3") == std::vector<NextHop>{{IfIndex{1}, Address::parse("192.0.2.7")}});

  add_route("1.4.10.0.0.0.8.2.0.0.0.0", 2, 3);
  add_route("1.4.10.9.0.0.16.2.0.0.0.0", 1, 5);
  now += settings.route_interval;
  result = poll();
  CHECK(hops(result, "10.1.2.3") == std::vector<NextHop>{{IfIndex{2}, Address::parse("10.1.2.3")}});
  CHECK(hops(result, "10.9.0.1")[0].out == IfIndex::unknown);
}

TEST_CASE_METHOD(PolledSwitch, "routes are read while a device is silent, unless the setting says otherwise") {
  const auto setting = GENERATE(as<std::optional<bool>>(), std::nullopt, false, true);
  snmp::Agent router("r1", {}, setting, settings);
  add_route("1.4.10.0.0.0.8.2.0.0.0.0", 2);
  for (const bool silent : {false, true, false}) {
    for (router.begin(now, silent); !router.done();) {
      router.take(device.answer(router.request()), now);
    }
    const auto routes = router.finish(now).device->survey.routes;
    CHECK((routes ? routes->size() : 0) == (setting.value_or(silent) ? 1 : 0));
  }
}

TEST_CASE_METHOD(PolledSwitch, "part of a forwarding table is never used") {
  settings.max_routes = 2;
  add_route("1.4.0.0.0.0.0.2.0.0.1.4.192.0.2.7", 1);
  const auto whole = poll().device->survey.routes;
  const Time read = now;
  SECTION("too many rows") {
    add_route("1.4.10.0.0.0.8.2.0.0.0.0", 2);
    add_route("1.4.11.0.0.0.8.2.0.0.0.0", 2);
  }
  SECTION("a malformed index") {
    add_route("1.4.10.0.0.0.33.2.0.0.0.0", 2);
  }
  now += settings.route_interval;
  const auto result = poll();
  CHECK(result.device->survey.routes == whole);
  CHECK(table(result, "routes").read == read);
  CHECK_FALSE(table(result, "routes").flaw.empty());
}

TEST_CASE_METHOD(PolledSwitch, "random rows in every column leave a survey that holds together") {
  std::mt19937 random(GENERATE(range(0U, 20U)));
  settings.max_rows = 30;
  answer = [&](const snmp::Request& request) {
    snmp::Reply reply = device.answer(request);
    for (std::size_t i = 0; i < reply.bindings.size(); ++i) {
      if (random() % 3 == 0) {
        snmp::Oid name = request.after[i % request.after.size()];
        name.resize(name.size() + random() % 6 - 1, static_cast<std::uint32_t>(random() % 5));
        reply.bindings[i] = {
            name, {static_cast<snmp::Value::Kind>(random() % 5), random() % 5, std::string(random() % 8, '\xff')}};
      }
    }
    return reply;
  };
  const auto result = poll();
  CHECK((result.device != nullptr || !result.status.error.empty()));
  if (result.device) {
    std::set<std::string> names;
    for (const InterfaceFacts& interface : result.device->interfaces) {
      CHECK(names.insert(interface.name).second);
      CHECK(interface.capacity != no_traffic);
    }
  }
}

}  // namespace bottleneck::test
