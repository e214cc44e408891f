#include "core/inventory/lldp_wiring.hpp"

#include <fmt/core.h>

#include "tests/support/catch.hpp"

namespace bottleneck::test {
namespace {

/// Devices "a", "b" and "c", each with the ports p1 and p2.
struct LldpLab {
  LldpLab() {
    for (const std::string name : {"a", "b", "c"}) {
      surveys[name].system_name = "host-" + name;
      surveys[name].lldp_system.chassis = "chassis-" + name;
      add_port(name, 1, "p1");
      add_port(name, 2, "p2");
    }
  }

  void add_port(const std::string& device, std::uint32_t index, const std::string& name) {
    surveys[device].interfaces[IfIndex{index}] = {.name = name, .type = IfType::ethernet};
  }

  LldpNeighbour& hear(const std::string& device, std::uint32_t number, const std::string& other,
                      const std::string& port) {
    auto& neighbours = surveys[device].lldp.neighbours;
    neighbours.push_back({.local_port = number, .system = {"chassis-" + other, "host-" + other}, .port = {port}});
    return neighbours.back();
  }

  /// Each wire once: "a:1=b:2" if both ends confirm it, "a:1-b:2" otherwise.
  std::string wires() {
    SurveyedDevices devices;
    for (const auto& [name, survey] : surveys) {
      devices.push_back(std::make_shared<SurveyedDevice>(name, Address{}, survey));
    }
    const Wiring wiring = find_wiring(devices);
    loose.clear();
    for (const auto& heard : wiring.loose) {
      loose.insert(loose.end(), heard.begin(), heard.end());
    }
    std::string text;
    for (const auto& [end, peer] : wiring.peers) {
      REQUIRE(wiring.peers.at(peer.end).end == end);
      if (end < peer.end) {
        text += fmt::format("{}{}:{}{}{}:{}", text.empty() ? "" : " ", devices[end.device]->name, number_of(end.index),
                            peer.confirmed ? '=' : '-', devices[peer.end.device]->name, number_of(peer.end.index));
      }
    }
    return text;
  }

  std::map<std::string, Survey> surveys;
  std::vector<LooseNeighbour> loose;
};

}  // namespace

TEST_CASE_METHOD(LldpLab, "a wire is confirmed once both ends hear each other") {
  hear("a", 1, "b", "p2");
  CHECK(wires() == "a:1-b:2");
  hear("b", 2, "a", "p1");
  hear("b", 2, "a", "p1");
  CHECK(wires() == "a:1=b:2");
  CHECK(loose.empty());
}

TEST_CASE_METHOD(LldpLab, "an LLDP port number is a bridge port on one device and an ifIndex on another") {
  add_port("a", 21, "mgmt");
  add_port("a", 1021, "1/21");
  surveys["a"].lldp.bridge_ports[21] = IfIndex{1021};
  add_port("b", 687, "ge-0/0/7");
  add_port("b", 692, "ge-0/0/9");
  surveys["b"].lldp.bridge_ports[687] = IfIndex{692};
  LldpNeighbour& from_a = hear("a", 21, "b", "");
  LldpNeighbour& from_b = hear("b", 687, "a", "");
  SECTION("the far end tells") {
    from_a.port.id = "ge-0/0/7";
    from_b.port.id = "1/21";
    CHECK(wires() == "a:1021=b:687");
  }
  SECTION("the local port table tells") {
    surveys["a"].lldp.local_ports[21] = {.id = "1/21"};
    surveys["b"].lldp.local_ports[687] = {.id = "687", .description = "ge-0/0/7"};
    CHECK(wires() == "a:1021=b:687");
  }
  SECTION("the device's other port numbers tell") {
    add_port("a", 1022, "1/22");
    surveys["a"].lldp.bridge_ports[22] = IfIndex{1022};
    surveys["a"].lldp.local_ports[22] = {};
    surveys["b"].lldp.local_ports[692] = {};
    CHECK(wires() == "a:1021=b:687");
  }
  SECTION("nothing tells, so nothing is guessed") {
    CHECK(wires().empty());
    CHECK(loose.at(0).reason == LooseNeighbour::Reason::port_unknown);
  }
}

TEST_CASE_METHOD(LldpLab, "a MAC address matches as bytes or as text, unless ports share it") {
  const std::string mac("\x02\x00\x00\x00\xab\x00", 6);
  surveys["b"].lldp_system.chassis = "02:00:00:00:AB:00";
  surveys["b"].labels[IfIndex{2}].mac = mac;
  hear("a", 1, "b", "0200.0000.ab00").system = {.chassis = mac};
  CHECK(wires() == "a:1-b:2");
  surveys["b"].labels[IfIndex{1}].mac = mac;
  CHECK(wires().empty());
}

TEST_CASE_METHOD(LldpLab, "a neighbour with another chassis id is a monitored device only if that hears it too") {
  LldpNeighbour& neighbour = hear("a", 1, "b", "p2");
  neighbour.system.chassis = "per-port";
  if (GENERATE(false, true)) {
    neighbour.system.name = "";
    neighbour.addresses = {Address::parse("192.0.2.2")};
    surveys["b"].addresses[neighbour.addresses[0]] = IfIndex{1};
  }
  CHECK(wires().empty());
  CHECK(loose.at(0).reason == LooseNeighbour::Reason::not_monitored);
  hear("b", 2, "a", "p1");
  CHECK(wires() == "a:1=b:2");
}

TEST_CASE_METHOD(LldpLab, "a neighbour that is listed again from CDP, with an abbreviated port, is one neighbour") {
  surveys["b"].interfaces[IfIndex{2}].descr = "Ethernet1/19";
  hear("a", 1, "b", "Ethernet1/19").system.chassis = "serial number";
  hear("a", 1, "b", "Eth1/19");
  hear("b", 2, "a", "p1");
  CHECK(wires() == "a:1=b:2");
  CHECK(loose.empty());
}

TEST_CASE_METHOD(LldpLab, "one end alone gives no wire if the other hears somebody else") {
  hear("a", 1, "b", "p2");
  LldpNeighbour& stranger = hear("b", 2, "stranger", "eth0");
  CHECK(wires().empty());
  stranger.port.id = "p1";  // which may well be a's, under another name
  CHECK(wires() == "a:1-b:2");
}

TEST_CASE_METHOD(LldpLab, "ports on a shared segment are not wired") {
  for (const std::string near : {"a", "b", "c"}) {
    for (const std::string far : {"a", "b", "c"}) {
      if (near != far) {
        hear(near, 1, far, "p1");
      }
    }
  }
  CHECK(wires().empty());
  CHECK(std::ranges::count(loose, LooseNeighbour::Reason::disputed, &LooseNeighbour::reason) == 6);
}

TEST_CASE_METHOD(LldpLab, "a stale entry yields to a wire that both ends confirm") {
  hear("a", 1, "b", "p1");
  hear("b", 1, "a", "p1");
  hear("c", 1, "b", "p1");
  CHECK(wires() == "a:1=b:1");
}

TEST_CASE_METHOD(LldpLab, "crossed parallel cables are told apart") {
  for (const std::string device : {"a", "b"}) {
    hear(device, 1, device == "a" ? "b" : "a", "p2");
    hear(device, 2, device == "a" ? "b" : "a", "p1");
  }
  CHECK(wires() == "a:1=b:2 a:2=b:1");
}

}  // namespace bottleneck::test
