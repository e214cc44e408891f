#include "config/files/text_file.hpp"
#include "config/network_file.hpp"
#include "config/settings.hpp"
#include "core/base/error.hpp"
#include "tests/support/catch.hpp"

namespace bottleneck::test {
namespace {

std::string as_utf16(std::u16string_view text, bool little_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(little_endian ? unit & 0xffU : unit >> 8U);
    bytes += static_cast<char>(little_endian ? unit >> 8U : unit & 0xffU);
  }
  return bytes;
}

std::string mistakes_in(const std::string& toml) {
  try {
    parse_settings(toml, "site.toml");
  } catch (const Error& error) {
    return error.what();
  }
  return "";
}

}  // namespace

TEST_CASE("a file reads the same however an editor saved it") {
  const std::string clean = "name = \"Zürich 🏔\"\n#\n";
  const std::u16string_view wide = u"\ufeffname = \"Zürich 🏔\"\r\n#\r\n";
  for (const std::string& bytes : {"\xef\xbb\xbf" + clean, std::string("name = \"Zürich 🏔\"\r\n#\r\n"),
                                   as_utf16(wide, true), as_utf16(wide, false), as_utf16(wide.substr(1), true)}) {
    CHECK(decode_text(bytes, "it") == clean);
  }
  CHECK_THROWS_WITH(decode_text("#\nname = \"Z\xfcrich\"", "it"), mentions("UTF-8"));
}

TEST_CASE("a rate reads the same in each spelling, and an ambiguous one is refused with its cause") {
  CHECK(parse_rate(GENERATE("10G", "10 Gbit/s", "10gbps", "10_000_000_000", "1e10", "10000 Mb/s")).value() == 1e10);
  CHECK_THROWS_WITH(parse_rate("1,500 M"), mentions("comma"));
  CHECK_THROWS_WITH(parse_rate("10 GB"), mentions("bytes"));
  CHECK_THROWS_AS(parse_rate("-1"), Error);
}

TEST_CASE("a wrong configuration gets all its errors at once, each with its line and key") {
  const std::string mistakes = mistakes_in(R"([model]
windw = "20s"
full_above = 7
[[device]]
name = "s1"
address = "192.0.2.300"
)");
  CHECK_THAT(mistakes, mentions("site.toml:2: model.windw") && mentions("did you mean \"window\""));
  CHECK_THAT(mistakes, mentions("site.toml:3: model.full_above") && mentions("0.5 to 1"));
  CHECK_THAT(mistakes, mentions("site.toml:6: device.address"));
}

TEST_CASE("a file past the limits of size or nesting is refused") {
  CHECK_THROWS_WITH(read_file("/dev/zero", 1000), mentions("limit"));
  CHECK_THAT(mistakes_in("a = " + std::string(100'000, '[')), mentions("nest"));
  CHECK_THROWS_WITH(parse_network(std::string(100'000, '['), "it"), mentions("nest"));
}

TEST_CASE("the sample configuration is valid, also with every setting turned on") {
  std::string sample = read_text_file(BOTTLENECK_SOURCE_DIR "/config/bottleneckd.toml", 1 << 20);
  CHECK(mistakes_in(sample).empty());
  std::size_t settings = 0;
  for (std::size_t at = 0; (at = sample.find("\n#", at)) != std::string::npos; ++at) {
    if (sample[at + 2] != ' ' && sample[at + 2] != '\n') {
      sample.erase(at + 1, 1);
      ++settings;
    }
  }
  CHECK(settings > 30);
  CHECK(mistakes_in(sample) == "");  // NOLINT(readability-container-size-empty): this shows the mistakes
}

TEST_CASE("a wrong network file gets a message that names the place") {
  const auto [links, flows, place] = GENERATE(table<std::string, std::string, std::string>({
      {R"({"id": "a", "capacity_bps": 1})", R"({"id": "f", "path": ["b"]})", R"(flows[0] "f": path)"},
      {R"({"id": "a", "capacity_bps": 1})", R"({"id": "f", "path": ["a", "a"]})", "twice"},
      {R"({"id": "a", "capacity_bps": 1})", R"({"id": "f", "path": []})", R"(flows[0] "f": path)"},
      {R"({"id": "a", "capacity_bps": 1}, {"id": "a", "capacity_bps": 1})", "", "\"a\""},
      {R"({"id": "a", "capacity_bps": -1})", "", "capacity_bps"},
      {R"({"id": "a", "capacity_bps": 1e999})", "", "capacity_bps"},
  }));
  CHECK_THROWS_WITH(parse_network(R"({"links": [)" + links + R"(], "flows": [)" + flows + "]}", "it"), mentions(place));
}

TEST_CASE("a capacity of zero and a network with no flows are valid") {
  CHECK(parse_network(R"({"links": [{"id": "a", "capacity_bps": 0}], "flows": []})", "it").links.size() == 1);
}

}  // namespace bottleneck::test
