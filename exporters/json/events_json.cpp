#include "exporters/json/events_json.hpp"

namespace bottleneck {

void write_event(JsonWriter& json, const Event& event) {
  json.begin_object().field("kind", name_of(event.kind)).field("time", to_unix_seconds(event.time));
  if (event.link.empty()) {
    json.field("exporter", event.exporter);
  } else {
    json.field("link", event.link)
        .field("origin", event.cause.origin)
        .field("fair_share_before_bps", event.fair_share_before)
        .field("fair_share_after_bps", event.fair_share_after);
  }
  json.field("from", event.from)
      .field("to", event.to)
      .field("flows", event.flows)
      .field("traffic_bps", event.traffic)
      .field("cause", name_of(event.cause))
      .field("text", describe(event))
      .field("number", event.number)
      .field("incident", event.incident)
      .field("root", event.root)
      .end_object();
}

std::string events_json(const EventHistory& history) {
  JsonWriter json;
  json.begin_object().field("format_version", 1);
  json.list("events", history.recent, [&](const Event& event) { write_event(json, event); });
  return json.end_object().take();
}

}  // namespace bottleneck
