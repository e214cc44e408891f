#include <bit>

#include "tests/support/catch.hpp"
#include "tests/support/rig.hpp"

namespace bottleneck::test {

using wire::flow_with;
using wire::Message;
using wire::Record;

TEST_CASE("each of two samplers scales its own records, in either order") {
  const Message v9{9};
  std::vector<Record> samplers{{{1, 4, 0}, {48, 1, 1}, {50, 4, 2000}}, {{1, 4, 0}, {48, 1, 2}, {50, 4, 4000}}};
  if (GENERATE(false, true)) {
    std::swap(samplers[0], samplers[1]);
  }
  const std::uint64_t first = GENERATE(1, 2);
  Rig rig;
  rig.send(v9.options(samplers));
  rig.send(v9.flows({flow_with({{48, 4, first}, {1, 4, 1000}})}));
  CHECK(rig.exporter().bytes == (first == 1 ? 2e6 : 4e6));
  rig.send(v9.flows({flow_with({{48, 4, 3 - first}, {1, 4, 1000}})}));
  CHECK(rig.exporter().bytes == 6e6);
}

TEST_CASE("every spelling of a sampling rate gives its multiplier") {
  const auto [fields, rate] = GENERATE(table<Record, double>({
      {{{305, 4, 1}, {306, 4, 499}}, 500},
      {{{305, 4, 2}, {306, 4, 3}}, 2.5},
      {{{307, 4, 100}, {308, 4, 900}}, 10},
      {{{305, 4, 1}, {309, 4, 1}, {310, 4, 256}}, 256},
      {{{311, 8, std::bit_cast<std::uint64_t>(0.01)}}, 100},
      {{{311, 4, std::bit_cast<std::uint32_t>(0.25F)}}, 4},
      {{{34, 2, 64}}, 64},
      {{{50, 3, 70'000}}, 70'000},
      {{{305, 4, 0}, {306, 4, 9}, {309, 4, 0}, {310, 4, 9}}, 1},
  }));
  Record options{{149, 4, 0}};
  options.insert(options.end(), fields.begin(), fields.end());
  Rig rig;
  rig.send(Message{}.options({options}));
  rig.send(Message{}.flows({flow_with({{1, 4, 100}})}));
  CHECK(rig.exporter().bytes == near(100 * rate));
  CHECK(Rig().send(Message{}.flows({flow_with(fields)})).at(0).sampling.rate == near(rate));
}

TEST_CASE("a rate stated under another source id is used, and the status says so") {
  Rig rig;
  rig.send(Message{9, 6}.options({{{1, 4, 0}, {48, 1, 1}, {50, 4, 100}}}));
  rig.send(Message{9, 256}.flows({flow_with({{1, 4, 100}})}));
  CHECK(rig.exporter().sampling->rate == 100);
  CHECK(name_of(rig.exporter().sampling->source) == "other_domain");

  // With two rates to choose from, neither is guessed.
  rig.send(Message{9, 6}.options({{{1, 4, 0}, {48, 1, 2}, {50, 4, 200}}}));
  rig.send(Message{9, 256}.flows({flow_with({{1, 4, 100}})}));
  CHECK(contains(problems_of(rig.exporter()), "unknown_sampling_rate"));
}

TEST_CASE("the sources of a rate rank record, sampler, interface, domain, default") {
  Rig rig("[collector]\ndefault_sampling_rate = 5");
  const auto rate = [&](const Record& more) {
    return rig.send(Message{}.flows({flow_with(more)})).at(0).sampling.rate;
  };
  CHECK(rate({{302, 2, 7}}) == 5);
  rig.send(Message{}.options({{{143, 4, 1}, {34, 4, 10}}}, 300));
  CHECK(rate({{302, 2, 7}}) == 10);
  rig.send(Message{}.options({{{10, 4, 1}, {34, 4, 20}}, {{10, 4, 2}, {34, 4, 25}}}, 301));
  CHECK(rate({{302, 2, 7}}) == 20);
  CHECK(rate({{61, 1, 1}}) == 25);
  rig.send(Message{}.options({{{302, 8, 7}, {34, 4, 30}}}, 302));
  CHECK(rate({{302, 2, 7}}) == 30);
  CHECK(rate({{302, 2, 7}, {34, 4, 40}}) == 40);
}

TEST_CASE("the rates of a chain of selectors multiply") {
  Rig rig;
  rig.send(Message{}.options({{{301, 4, 9}, {302, 4, 1}, {302, 4, 2}, {302, 4, 3}}}, 300));
  rig.send(Message{}.options({{{302, 4, 1}, {309, 4, 1}, {310, 4, 10}}, {{302, 4, 3}, {309, 4, 1}, {310, 4, 7}}}, 301));
  CHECK(rig.send(Message{}.flows({flow_with({{301, 4, 9}})})).at(0).sampling.rate == 70);
}

TEST_CASE("an implausible rate is flagged and not used, and an override wins") {
  const wire::Buffer datagram = Message{9}.flows({flow_with({{34, 4, 3'892'510'720}, {1, 4, 100}})});
  Rig plain;
  plain.send(datagram);
  CHECK(plain.exporter().bytes == 100);
  CHECK(contains(problems_of(plain.exporter()), "implausible_rate"));

  Rig configured("[[device]]\nname = 'r1'\naddress = '192.0.2.1'\nsampling_rate = 1000");
  configured.send(datagram);
  CHECK(configured.exporter("r1").bytes == 100'000);
  CHECK(!contains(problems_of(configured.exporter("r1")), "implausible_rate"));
}

TEST_CASE("two streams through one relay are two devices, each with its own rate") {
  Rig rig;
  SECTION("named in each record") {
    rig.send(Message{}.flows({flow_with({{130, "192.0.2.7"}, {1, 4, 10}, {34, 4, 2}}),
                              flow_with({{130, "192.0.2.8"}, {1, 4, 10}, {34, 4, 3}})}));
  }
  SECTION("named in options") {
    rig.send(Message{}.options({{{130, "192.0.2.7"}, {34, 4, 2}}}), "192.0.2.1:1");
    rig.send(Message{}.options({{{130, "192.0.2.8"}, {34, 4, 3}}}), "192.0.2.1:2");
    rig.send(Message{}.flows({flow_with({{1, 4, 10}})}), "192.0.2.1:1");
    rig.send(Message{}.flows({flow_with({{1, 4, 10}})}), "192.0.2.1:2");
  }
  CHECK(rig.exporter("192.0.2.7").bytes == 20);
  CHECK(rig.exporter("192.0.2.8").bytes == 30);
  CHECK(rig.exporter("192.0.2.1").bytes == 0);
}

TEST_CASE("a configured router that names another of its addresses stays one device") {
  Rig rig("[[device]]\nname = 'r1'\naddress = '192.0.2.1'");
  rig.send(Message{}.flows({flow_with({{130, "198.51.100.1"}, {1, 4, 10}})}));
  CHECK(rig.status().exporters.size() == 1);
  CHECK(rig.exporter("r1").bytes == 10);
}

}  // namespace bottleneck::test
