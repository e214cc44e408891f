#include "exporters/prometheus/event_metrics.hpp"

#include "tests/support/catch.hpp"

namespace bottleneck {
namespace {

bool event_scrape_has(const EventHistory& history, Time now, std::string_view text) {
  Families families;
  add_event_metrics(families, history, now);
  return families.take().find(text) != std::string::npos;
}

}  // namespace

TEST_CASE("each kind of event has its counter before the first one") {
  for (const std::string_view kind : event_kind_names) {
    CHECK(event_scrape_has({}, Time{}, "bottleneck_events_total{kind=\"" + std::string(kind) + "\"} 0\n"));
  }
}

TEST_CASE("an event is active for ten minutes, and a root outlasts a crowd of consequences") {
  EventHistory history{{{.link = "origin", .number = 1, .root = true}}};
  for (std::uint64_t number = 2; number <= 251; ++number) {
    history.recent.push_back({.link = "other", .number = number});
  }
  CHECK(event_scrape_has(history, Time{599s}, "link=\"origin\""));
  CHECK(event_scrape_has(history, Time{599s}, "bottleneck_active_events_left_out 51\n"));
  CHECK_FALSE(event_scrape_has(history, Time{599s}, "number=\"52\""));
  CHECK_FALSE(event_scrape_has(history, Time{600s}, "bottleneck_event_timestamp_seconds"));
}

}  // namespace bottleneck
