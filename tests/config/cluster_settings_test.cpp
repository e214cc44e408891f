// The [cluster] table.
#include "config/reload.hpp"
#include "tests/support/catch.hpp"

namespace bottleneck::test {
namespace {

const std::string analyser_table = "[cluster]\nrole = 'analyser'\nservers = ['nats://a:4222']\n";

TEST_CASE("a mistake in [cluster] is named, and a password in a URL is not repeated") {
  const auto [text, complaint] = GENERATE(table<std::string, std::string>({
      {"cluster.role = 'edge'", "servers"},
      {"cluster = {role = 'edge', servers = ['nats://a']}", "name"},
      {"cluster.servers = ['nats://a']", "role"},
      {"cluster.name = 'a.*'", "letters"},
      {"cluster.servers = ['nats://u:hunter2@a']", "must not hold credentials"},
      {"cluster.servers = ['http://a']", "nats://HOST:PORT"},
      {"cluster.servers = ['nats://a', 'tls://b']", "all or none"},
      {analyser_table + "ca_file = '/a'", "must begin with tls://"},
      {analyser_table + "user = 'u'", "goes together with password"},
      {analyser_table + "token = 'hunter2'\njwt_file = '/a'", "only one"},
      {analyser_table + "token = 'hunter2\"'", "quotation mark"},
      {analyser_table + "catch_up = '1min'", "catch_up"},
      {analyser_table + "retention = '1min'", "retention"},
  }));
  CHECK_THROWS_WITH(parse_settings(text, "test"), mentions(complaint) && !mentions("hunter2"));
}

TEST_CASE("an analyser reads no SNMP secret") {
  CHECK_NOTHROW(parse_settings(analyser_table + "[snmp]\ncommunity_file = '/no/such/file'", "test"));
}

TEST_CASE("every key of [cluster] needs a restart") {
  const std::string line =
      GENERATE("name = 'x'", "stream = 'x'", "token = 'x'", "jwt_file = '/x'", "retention = '2h'", "replicas = 3",
               "stream_bytes = 2000000", "summary_bytes = 2000", "backlog_bytes = 2000", "backlog_age = '1h'",
               "max_edges = 1", "max_polled = 1", "late_after = '9s'", "catch_up = '9min'", "edges = ['x']");
  CHECK(plan_reload(parse_settings(analyser_table, "a"), parse_settings(analyser_table + line, "b")).need_restart ==
        std::vector{"cluster." + line.substr(0, line.find(' '))});
}

}  // namespace
}  // namespace bottleneck::test
