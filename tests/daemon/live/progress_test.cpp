// When the pipeline counts as stalled.
#include "daemon/live/progress.hpp"

#include "tests/support/catch.hpp"

namespace bottleneck::test {
namespace {

TEST_CASE("the pipeline has stalled once no report has come for three intervals and 15 seconds") {
  const Snapshot latest{.made = Time(1000h)};
  CHECK_FALSE(find_stall(latest, 1s, latest.made + 18s));
  CHECK(find_stall(latest, 1s, latest.made + 19s) == "the last report is 19 s old");
  CHECK_FALSE(find_stall(latest, 1h, latest.made + 3h));
}

}  // namespace
}  // namespace bottleneck::test
