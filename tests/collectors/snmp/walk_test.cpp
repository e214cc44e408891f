#include "collectors/snmp/walk.hpp"

#include <fmt/core.h>

#include "tests/support/catch.hpp"
#include "tests/support/fake_agent.hpp"

namespace bottleneck::test {
namespace {

using snmp::Fault;
using snmp::Reply;
using snmp::Request;

struct TableOf98 {
  TableOf98() {
    for (std::uint32_t row = 1; row <= 98; ++row) {
      agent.set(fmt::format("1.3.1.{}", row), row);
      agent.set(fmt::format("1.3.2.{}", row), 2 * row);
    }
  }

  /// Each request takes 10 ms of the minute that is allowed.
  snmp::Walked walk(const Answer& answer, std::size_t most_rows = 1000) {
    snmp::Walk walk(std::vector{oid_of("1.3.1"), oid_of("1.3.2")}, {most_rows, Time(1min)}, snmp::usual_batch);
    while (!walk.done()) {
      walk.take(answer(walk.request()), Time(++requests * 10ms));
    }
    return std::move(walk).finish();
  }

  snmp::Walked walk() {
    return walk([&](const Request& request) { return agent.answer(request); });
  }

  static void check_all_rows(const snmp::Walked& walked) {
    for (std::uint32_t column = 0; column < 2; ++column) {
      REQUIRE(walked.columns[column].cells.size() == 98);
      for (std::uint32_t row = 1; row <= 98; ++row) {
        REQUIRE(walked.columns[column].number({row}) == row * (column + 1));
      }
    }
  }

  FakeAgent agent;
  int requests = 0;
};

}  // namespace

TEST_CASE_METHOD(TableOf98, "a walk reads a table in full batches") {
  const auto walked = walk();
  check_all_rows(walked);
  CHECK(walked.flaw.empty());
  CHECK(requests == 5);  // 24 rows each
}

TEST_CASE_METHOD(TableOf98, "a walk gets all 98 rows from an agent that refuses large requests") {
  const Fault refusal = GENERATE(Fault::too_big, Fault::agent_error, Fault::timeout, Fault::none);
  const std::size_t most_repetitions = GENERATE(10, 1);
  const auto walked = walk([&](const Request& request) {
    return request.repetitions > most_repetitions ? Reply{refusal} : agent.answer(request);
  });
  check_all_rows(walked);
  CHECK(walked.flaw.empty());
}

TEST_CASE_METHOD(TableOf98, "a short reply, even half a row, does not end a walk") {
  const std::size_t most_values = GENERATE(1, 2, 7);
  const auto walked = walk([&](const Request& request) {
    Reply reply = agent.answer(request);
    reply.bindings.resize(std::min(most_values, reply.bindings.size()));
    return reply;
  });
  check_all_rows(walked);
  CHECK(walked.flaw.empty());
}

TEST_CASE_METHOD(TableOf98, "rows out of order are all read") {
  agent.jumps = {{oid_of("1.3.1.23"), oid_of("1.3.1.25")},
                 {oid_of("1.3.1.25"), oid_of("1.3.1.24")},
                 {oid_of("1.3.1.24"), oid_of("1.3.1.26")}};
  const auto walked = walk();
  check_all_rows(walked);
  CHECK(walked.flaw.empty());
}

TEST_CASE_METHOD(TableOf98, "a walk gets past a loop, and does not call the table whole") {
  agent.jumps[oid_of("1.3.1.40")] = oid_of(GENERATE("1.3.1.40", "1.3.1.7"));
  const auto walked = walk();
  check_all_rows(walked);
  CHECK_THAT(walked.flaw, mentions("repeats"));
  CHECK_FALSE(walked.columns[0].complete);
  CHECK(walked.columns[1].complete);
}

TEST_CASE_METHOD(TableOf98, "an agent that only ever gives one row is left after a few requests") {
  const auto walked = walk([&](const Request&) { return agent.answer({{oid_of("1.3.1"), oid_of("1.3.2")}, 1}); });
  CHECK(walked.columns[0].cells.size() == 1);
  CHECK(requests < 20);
  CHECK_THAT(walked.flaw, mentions("repeats"));
}

TEST_CASE_METHOD(TableOf98, "an endless table is bounded in rows and in time") {
  const auto endless = [&](const Request& request) {
    snmp::Oid name = request.after[0];
    name.resize(3);
    name.push_back(requests);
    return Reply{.bindings = {{name, {}}}};
  };
  SECTION("rows") {
    const auto walked = walk(endless, 50);
    CHECK(walked.columns[0].cells.size() == 50);
    CHECK_THAT(walked.flaw, mentions("limit of 50 rows"));
  }
  SECTION("time") {
    CHECK_THAT(walk(endless, 1'000'000).flaw, mentions("walk_time"));
    CHECK(requests == 6000);
  }
}

TEST_CASE_METHOD(TableOf98, "a value that the agent cannot give costs only the rest of its column") {
  const auto walked = walk([&](const Request& request) {
    const Reply reply = agent.answer(request);
    return std::ranges::count(reply.bindings, oid_of("1.3.2.60"), &snmp::Binding::name) > 0 ? Reply{Fault::agent_error}
                                                                                            : reply;
  });
  CHECK(walked.columns[0].cells.size() == 98);
  CHECK(walked.columns[1].cells.size() == 59);
  CHECK_FALSE(walked.columns[1].settles({60}));
  CHECK(requests < 25);
}

}  // namespace bottleneck::test
