#include "config/settings.hpp"
#include "tests/support/catch.hpp"

namespace bottleneck::test {
namespace {

Settings with_snmp(const std::string& shared, const std::string& own = "") {
  return parse_settings("[snmp]\n" + shared + "\n[[device]]\nname = 's1'\naddress = '192.0.2.1'\n" + own, "test.toml");
}

}  // namespace

TEST_CASE("a device is polled only if it has credentials, its own or shared") {
  CHECK_FALSE(with_snmp("").devices[0].snmp);
  CHECK_FALSE(with_snmp("community = 'c'", "snmp.enabled = false").devices[0].snmp);
  CHECK(with_snmp("community = 'c'").devices[0].snmp->endpoint == Endpoint::parse("192.0.2.1:161"));
  CHECK(with_snmp("port = 1161", "snmp = { address = '2001:db8::1', community = 'c' }").devices[0].snmp->endpoint ==
        Endpoint::parse("[2001:db8::1]:1161"));
  CHECK_THROWS_WITH(with_snmp("", "snmp.routes = true"), mentions("needs a community or a user"));
}

TEST_CASE("a device inherits from its profile, and that from [snmp]; credentials only as a whole") {
  const std::string shared = R"(community = "shared"
    timeout = "5s"
    [[snmp.profile]]
    name = "core"
    user = "monitor"
    auth = "sha256"
    auth_password = "first secret"
    privacy = "AES-256-Cisco"
    privacy_password = "second secret")";
  const SnmpAccess access = with_snmp(shared, "snmp = { profile = 'core', routes = true }").devices[0].snmp->access;
  CHECK((access.timeout == 5s && access.routes.value()));
  CHECK(access.credentials == SnmpCredentials{.user = "monitor",
                                              .auth = SnmpAuth::sha256,
                                              .auth_password = Secret("first secret"),
                                              .privacy = SnmpPrivacy::aes256_cisco,
                                              .privacy_password = Secret("second secret")});
  CHECK(with_snmp(shared, "snmp = { profile = 'core', user = 'other' }").devices[0].snmp->access.credentials ==
        SnmpCredentials{.user = "other"});
  CHECK_THROWS_WITH(with_snmp(shared, "snmp.profile = 'cor'"), mentions("did you mean \"core\""));
}

TEST_CASE("an exporter is polled only inside a listed prefix, and the longest decides") {
  CHECK_FALSE(with_snmp("community = 'c'").snmp.target_for_exporter(Address::parse("10.0.0.1")));
  const SnmpSettings snmp = with_snmp(R"(community = "wide"
    exporters = ["10.0.0.0/8", "192.0.0.0/2"]
    [[snmp.profile]]
    name = "narrow"
    community = "narrow"
    exporters = ["10.1.0.0/16"])")
                                .snmp;
  const auto community = [&](std::string_view exporter) {
    const auto target = snmp.target_for_exporter(Address::parse(exporter));
    return target ? target->access.credentials.community.reveal() : "none";
  };
  CHECK(community("10.2.0.1") == "wide");
  CHECK(community("10.1.0.1") == "narrow");
  CHECK(community("11.0.0.1") == "none");
  CHECK(community("224.0.0.1") == "none");
}

TEST_CASE("a mistake in the credentials is explained without showing the secret") {
  const auto [text, explanation] = GENERATE(table<std::string, std::string>({
      {"user = 'u'\nauth = 'SHA-1'\nauth_password = 'hunter2'", "8 to 255 bytes"},
      {"user = 'u'\nauth = 'hunter2'\nauth_password = 'long enough'", "must be SHA-1, SHA-224"},
      {"user = 'u'\nauth_password = 'hunter2hunter2'", "snmp.auth: is required"},
      {"user = 'u'\nprivacy = 'AES-128'\nprivacy_password = 'hunter2hunter2'", "needs auth too"},
      {"user = 'u'\ncommunity = 'hunter2'", "either a community"},
      {"community = 'hunter2'\ncommunity_file = '/dev/null'", "only one of"},
      {"community_file = 'hunter2'", "absolute path"},
      {"community_file = '/dev/null'", "1 to 255 bytes"},
      {"community = hunter2", "not valid TOML"},
      {"community = 'hunter2'\nexporters = ['0.0.0.0/0']", "any sender"},
  }));
  CHECK_THROWS_WITH(with_snmp(text), mentions(explanation) && !mentions("hunter2"));
}

}  // namespace bottleneck::test
