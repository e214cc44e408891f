#include "tests/support/catch.hpp"
#include "tests/support/rig.hpp"

namespace bottleneck::test {

using wire::flow_with;
using wire::Message;
using wire::Record;

namespace {

FlowRecord decoded_flow(const Record& more, Message message = {}) {
  const auto flows = Rig().send(message.flows({flow_with(more)}));
  REQUIRE(flows.size() == 1);
  return flows.front();
}

constexpr std::uint64_t start_ms = wire::start_seconds * 1000ULL;

}  // namespace

TEST_CASE("running totals count only their growth") {
  Rig rig;
  const auto send = [&](std::uint64_t total, std::uint64_t first_ms) {
    rig.now += 5s;
    const auto seconds = static_cast<std::uint32_t>(to_unix_seconds(rig.now));
    rig.send(Message{.seconds = seconds}.flows(
        {flow_with({{85, 8, total}, {152, 8, first_ms}, {153, 8, seconds * 1000ULL}})}));
    return rig.exporter().bytes;
  };
  CHECK(send(1000, start_ms) == 1000);
  CHECK(send(3000, start_ms) == 3000);
  CHECK(send(500, start_ms) == 3500);           // a fall is a new flow
  CHECK(send(700, start_ms + 16'000) == 4200);  // and so is a new start
}

TEST_CASE("a two-way record is two opposite flows") {
  wire::Field reverse_bytes{1, 4, 9000};
  reverse_bytes.enterprise = 29305;
  const Record counts = GENERATE_COPY(Record{{231, 4, 1000}, {232, 4, 9000}}, Record{{1, 4, 1000}, reverse_bytes});
  const auto flows = Rig().send(Message{}.flows({flow_with(counts)}));
  REQUIRE(flows.size() == 2);
  CHECK(flows[0].bytes == 1000);
  CHECK(flows[1].bytes == 9000);
  CHECK(flows[1].connection.to_string() == "10.0.0.2:443>10.0.0.1:40000/tcp");
  CHECK((flows[1].reverse && flows[1].in_if == IfIndex{2} && flows[1].out_if == IfIndex{1}));
  CHECK(decoded_flow({{231, 4, 1000}, {232, 4, 0}}).bytes == 1000);
}

TEST_CASE("of several byte counts only the first in rank is taken") {
  CHECK(decoded_flow({{23, 4, 134}, {1, 4, 134}}).bytes == 134);
  CHECK(decoded_flow({{85, 8, 9}, {352, 8, 148}, {1, 3, 134}}).bytes == 134);
  CHECK(decoded_flow({{85, 8, 9}, {352, 8, 148}}).layer == Layer::frame_without_fcs);
  CHECK(decoded_flow({{85, 8, 9}, {23, 5, 77}}).bytes == 77);
}

TEST_CASE("every spelling of time gives the span and its place before arrival") {
  constexpr std::uint64_t ntp_now = (wire::start_seconds + 2'208'988'800ULL) << 32U;
  const auto [version, fields, length, age] = GENERATE_COPY(table<int, Record, Duration, Duration>({
      {9, {{22, 4, 0xfffff000}, {21, 4, 500}}, 4596ms, 500ms},
      {9, {{22, 4, 950}, {21, 4, 900}}, 0ms, 100ms},
      {9, {{22, 4, 100'050}, {21, 4, 100'000}}, 0ms, 0ms},
      {10, {{152, 8, start_ms - 7250}, {153, 8, start_ms - 250}}, 7s, 250ms},
      {10, {{150, 4, wire::start_seconds - 9}, {151, 4, wire::start_seconds - 1}}, 8s, 1s},
      {10, {{156, 8, ntp_now - (7ULL << 31U)}, {157, 8, ntp_now - (1ULL << 31U)}}, 3s, 500ms},
      {10, {{158, 4, 5'000'000}, {159, 4, 400'000}}, 4600ms, 400ms},
      {10, {{160, 8, start_ms - (1ULL << 32U) - 9000}, {22, 4, 2000}, {21, 4, 7000}}, 5s, 2s},
      {10, {{153, 8, start_ms - 1000}, {161, 4, 2500}}, 2500ms, 1s},
      {10, {{152, 8, start_ms + 4'233'600'000}, {153, 8, start_ms + 4'233'603'000}}, 3s, 0s},
  }));
  const Span span = decoded_flow(fields, {.version = version, .uptime_ms = 1000}).span;
  CHECK((span.end - span.start).count() == length.count());
  CHECK((wire::start - span.end).count() == age.count());
}

TEST_CASE("an exporter's wrong clock moves no record, and is reported") {
  Rig rig;
  const std::uint64_t own_ms = start_ms - 3'600'000;
  const auto flows = rig.send(Message{.seconds = wire::start_seconds - 3600}.flows(
      {flow_with({{152, 8, own_ms - 6000}, {153, 8, own_ms - 1000}})}));
  CHECK(flows.at(0).span.end == wire::start - 1s);
  CHECK(rig.exporter().clock_offset == -1h);
  CHECK(contains(problems_of(rig.exporter()), "clock_offset"));
}

TEST_CASE("variable-length and enterprise fields are stepped over") {
  wire::Field vendor_bytes{1, 4, 999};
  vendor_bytes.enterprise = 9;
  const auto record = [&](std::size_t size) {
    return flow_with({{96, wire::Buffer(size)}, vendor_bytes, {1, 2, size}});
  };
  const auto flows = Rig().send(Message{}.flows({record(0), record(300), record(254)}));
  REQUIRE(flows.size() == 3);
  CHECK(std::vector{flows[0].bytes, flows[1].bytes, flows[2].bytes} == std::vector<std::uint64_t>{0, 300, 254});
}

TEST_CASE("physical ports, direction and drops are read") {
  const FlowRecord flow = decoded_flow({{252, 4, 31}, {253, 4, 0}, {61, 1, 1}, {89, 1, 0x81}});
  CHECK((flow.in_if == IfIndex{31} && flow.out_if == IfIndex{2} && flow.egress && flow.discarded));
  CHECK(!decoded_flow({{89, 1, 0x40}}).discarded);
}

TEST_CASE("the outer or the filled pair of addresses is the connection") {
  CHECK(decoded_flow({{8, "172.16.0.1"}, {27, "2001:db8::1"}, {28, "2001:db8::2"}}).connection.src.to_string() ==
        "10.0.0.1");
  const Record zeroed{{8, "0.0.0.0"}, {12, "0.0.0.0"}, {27, "2001:db8::1"}, {28, "2001:db8::2"}};
  CHECK(Rig().send(Message{}.flows({zeroed})).at(0).connection.src.to_string() == "2001:db8::1");
}

TEST_CASE("a packet report is one sampled packet") {
  const auto flows = Rig().send(Message{}.flows({{{312, 2, 1514}, {315, wire::ethernet("0800", wire::tcp_packet())}}}));
  REQUIRE(flows.size() == 1);
  CHECK((flows[0].counting == Counting::sample && flows[0].bytes == 1514 && flows[0].connection.dst_port == 443));
}

}  // namespace bottleneck::test
