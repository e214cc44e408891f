#include "exporters/prometheus/event_metrics.hpp"

#include <algorithm>

#include <fmt/core.h>

namespace bottleneck {

void add_event_metrics(Families& families, const EventHistory& history, Time now) {
  const auto total = families.counter("events_total", "Changes of the network that lasted.");
  for (std::size_t kind = 0; kind < event_kind_names.size(); ++kind) {
    total.add(static_cast<double>(history.totals.at(kind)), {{"kind", event_kind_names.at(kind)}});
  }

  std::vector<const Event*> active;
  for (const Event& event : history.recent) {
    if (now - event.time < event_active_for) {
      active.push_back(&event);
    }
  }
  std::ranges::sort(active, std::greater{}, [](const Event* event) { return std::pair(event->root, event->number); });
  const std::size_t shown = std::min(active.size(), most_active_events);
  families.gauge("active_events_left_out", "Active events that have no series; roots and new ones go first.")
      .add(static_cast<double>(active.size() - shown));
  active.resize(shown);

  const auto times = families.gauge("event_timestamp_seconds", "Time of an event that is still active.");
  for (const Event* event : active) {
    times.add(to_unix_seconds(event->time), {{"kind", name_of(event->kind)},
                                             event->link.empty() ? MetricLabels::value_type("exporter", event->exporter)
                                                                 : MetricLabels::value_type("link", event->link),
                                             {"from", fmt::format("{}", event->from)},
                                             {"to", fmt::format("{}", event->to)},
                                             {"cause", name_of(event->cause)},
                                             {"number", std::to_string(event->number)},
                                             {"incident", std::to_string(event->incident)},
                                             {"root", event->root ? "true" : "false"},
                                             {"text", describe(*event)}});
  }
}

}  // namespace bottleneck
