#include "tests/support/catch.hpp"
#include "tests/support/rig.hpp"

namespace bottleneck::test {

using wire::data_set;
using wire::flow_with;
using wire::Message;
using wire::Record;

TEST_CASE("templates belong to their source port only while the ports disagree") {
  const Message message{GENERATE(9, 10)};
  const Record narrow = flow_with({{1, 4, 111}});
  const Record wide = flow_with({{2, 8, 1}, {1, 8, 222}});
  Rig rig;
  const auto bytes_from = [&](std::string_view sender, const Record& record) {
    const auto flows = rig.send(message.of({data_set(256, {record})}), sender);
    return flows.empty() ? 0 : flows.front().bytes;
  };
  rig.send(message.of({message.template_set(256, narrow)}), "192.0.2.1:40000");
  CHECK(bytes_from("192.0.2.1:40001", narrow) == 111);

  rig.send(message.of({message.template_set(256, wide)}), "192.0.2.1:40002");
  CHECK(bytes_from("192.0.2.1:40000", narrow) == 111);
  CHECK(bytes_from("192.0.2.1:40002", wide) == 222);
  CHECK(bytes_from("192.0.2.1:40003", wide) == 0);
}

TEST_CASE("a template of empty records is refused and counted, and replaces the old one") {
  const Message message{GENERATE(9, 10)};
  const Record record = flow_with({{1, 4, 111}});
  Rig rig;
  rig.send(message.flows({record}));
  CHECK(rig.send(message.of({message.template_set(256, {{1, 0, 0}}), data_set(256, {record})})).empty());
  CHECK(rig.status().tallies.rejected[Rejection::bad_template] == 1);
  CHECK(contains(problems_of(rig.exporter()), "bad_template"));
  CHECK(rig.send(message.flows({record}, 257)).size() == 1);
}

TEST_CASE("data that comes before its template and its sampler is held and then counted") {
  const Message v9{9};
  const Record record = flow_with({{1, 4, 100}});
  const Record options{{1, 4, 0}, {34, 4, 50}};
  Rig rig;
  CHECK(rig.send(v9.of({data_set(256, {record, record})})).empty());
  CHECK(rig.exporter().missing_templates == std::vector<std::uint16_t>{256});
  rig.now += 10s;
  CHECK(rig.send(v9.of({v9.template_set(256, record), v9.options_template_set(300, options), data_set(300, {options})}))
            .size() == 2);
  CHECK(rig.exporter().bytes == 2 * 100 * 50);
  CHECK(rig.exporter().missing_templates.empty());
  CHECK(rig.status().tallies.held_bytes == 0);
}

TEST_CASE("held data is bounded in bytes and in age") {
  Rig rig("[limits]\nheld_bytes = 80000");
  for (int i = 0; i < 100; ++i) {
    rig.send(Message{}.of({wire::flow_set(256, wire::Buffer(1000))}));
  }
  CHECK(rig.status().tallies.held_bytes <= 80'000);
  CHECK(rig.status().tallies.held_bytes > 0);
  rig.now += 6min;
  CHECK(rig.status().tallies.held_bytes == 0);
  CHECK(rig.status().tallies.evictions[Bounded::held_data] == 100);
}

TEST_CASE("a withdrawal over UDP is ignored") {
  const Record record = flow_with({{1, 4, 100}});
  Rig rig;
  rig.send(Message{}.flows({record}));
  CHECK(rig.send(Message{}.of({wire::flow_set(2, wire::hex("0100 0000 0002 0000")), data_set(256, {record})})).size() ==
        1);
}

TEST_CASE("an IPFIX message with impossible lengths is dropped whole") {
  wire::Buffer datagram = Message{}.flows({flow_with({{1, 4, 100}})});
  Rig rig;
  SECTION("a set that runs past the end") {
    datagram = wire::cat({datagram, wire::hex("0100 0040")});
    datagram[3] += 4;
  }
  SECTION("a message that is cut short") {
    datagram.pop_back();
  }
  CHECK(rig.send(datagram).empty());
  CHECK(rig.status().tallies.rejected[Rejection::truncated] == 1);
  CHECK(rig.status().exporters.empty());
}

TEST_CASE("templates and samplers are bounded, and those in use stay") {
  Rig rig(
      "[limits]\ntemplates_per_exporter = 16\nsamplers_per_exporter = 16\n[[device]]\nname = 'r1'\naddress = "
      "'192.0.2.1'");
  const Record record = flow_with({{1, 4, 100}});
  rig.send(Message{}.flows({record}));
  for (std::uint16_t id = 300; id < 400; ++id) {
    rig.now += 1s;
    rig.send(Message{}.options({{{302, 4, id}, {34, 4, id}}}, id));
    REQUIRE(rig.send(Message{}.of({data_set(256, {record})})).size() == 1);
  }
  CHECK(rig.status().tallies.evictions[Bounded::templates] >= 101 - 16);
  CHECK(rig.status().tallies.evictions[Bounded::samplers] >= 100 - 16);
}

TEST_CASE("a flood of senders evicts neither a configured device nor an established exporter") {
  Rig rig("[limits]\nexporters = 20\n[[device]]\nname = 'r1'\naddress = '192.0.2.1'");
  const Record record = flow_with({{1, 4, 100}});
  rig.send(Message{}.flows({record}));
  for (int i = 0; i < 40; ++i) {
    rig.send(Message{}.flows({record}), "192.0.2.2:1");
  }
  for (int i = 0; i < 250; ++i) {
    rig.now += 1s;
    rig.send(Message{}.flows({record}), "198.51.100." + std::to_string(i) + ":1");
  }
  CHECK(rig.status().exporters.size() <= 21);
  CHECK(rig.status().tallies.evictions[Bounded::exporters] >= 230);
  CHECK(rig.send(Message{}.of({data_set(256, {record})})).size() == 1);
  CHECK(rig.send(Message{}.of({data_set(256, {record})}), "192.0.2.2:1").size() == 1);
}

}  // namespace bottleneck::test
