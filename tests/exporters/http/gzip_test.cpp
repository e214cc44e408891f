// The gzip coding. tests/e2e/test_http.py checks it against another implementation.
#include "exporters/http/gzip.hpp"

#include <random>

#include "tests/support/catch.hpp"

namespace bottleneck::test {
namespace {

TEST_CASE("text of any size comes back from gzip, unless it is cut short or beyond the limit") {
  std::string text(GENERATE(1, 65536, 65537, 500'000), 'a');
  const unsigned letters = GENERATE(1, 256);
  std::minstd_rand random;
  for (char& letter : text) {
    letter = static_cast<char>(random() % letters);
  }
  const std::string packed = gzip(text);
  CHECK((gunzip(packed, text.size()) == text));
  CHECK_FALSE(gunzip(packed, text.size() - 1).has_value());
  CHECK_THROWS_WITH(gunzip(packed.substr(0, packed.size() - 1), text.size()), mentions("damaged"));
}

}  // namespace
}  // namespace bottleneck::test
