#include "exporters/json/status_json.hpp"

#include <cmath>

#include "exporters/json/discovery_json.hpp"
#include "exporters/json/writer.hpp"

namespace bottleneck {
namespace {

constexpr int status_format_version = 1;

void write_problems(JsonWriter& json, const std::vector<Problem>& problems) {
  json.list("problems", problems, [&](const Problem& problem) {
    json.begin_object().field("kind", problem.kind).field("text", problem.text).end_object();
  });
}

std::optional<double> status_seconds(std::optional<Duration> duration) {
  return duration ? std::optional(to_seconds(*duration)) : std::nullopt;
}

template <class Kinds>
void write_counts(JsonWriter& json, std::string_view key, const Kinds& counts) {
  json.key(key).begin_object();
  counts.each([&](std::string_view name, std::uint64_t count) { json.field(name, count); });
  json.end_object();
}

void write_cluster(JsonWriter& json, const ClusterStatus& cluster) {
  json.key("cluster").begin_object().field("role", name_of(cluster.role)).field("broker_up", cluster.connected);
  json.field("catching_up", cluster.catching_up).field("pending_messages", cluster.pending);
  write_counts(json, "skipped", cluster.skipped);
  json.list("edges", cluster.edges, [&](const EdgeStatus& edge) {
    json.begin_object()
        .field("name", edge.name)
        .field("up", edge.up)
        .field("lag_seconds", status_seconds(edge.lag))
        .field("clock_offset_seconds", status_seconds(edge.clock_offset))
        .field("summaries", edge.summaries)
        .field("message_bytes", edge.bytes)
        .field("missed", edge.missed)
        .field("backlog_bytes", edge.backlog_bytes)
        .field("dropped", edge.dropped)
        .end_object();
  });
  json.end_object();
}

void write_exporter(JsonWriter& json, const ExporterStatus& exporter) {
  const auto& sampling = exporter.sampling;
  json.begin_object()
      .field("name", exporter.name)
      .field("address", exporter.address.to_string())
      .field("configured", exporter.configured)
      .field("relay", exporter.relay ? std::optional(exporter.relay->to_string()) : std::nullopt)
      .list("protocols", exporter.protocol_list(), [&](const std::string& name) { json.value(name); })
      .field("up", exporter.up)
      .field("last_heard", exporter.ever_heard() ? std::optional(to_unix_seconds(exporter.last_heard)) : std::nullopt)
      .field("datagrams", exporter.datagrams)
      .field("records", exporter.records)
      .field("bytes", exporter.bytes)
      .field("sampling_rate", sampling ? std::optional(sampling->rate) : std::nullopt)
      .field("sampling_source", sampling ? std::optional(name_of(sampling->source)) : std::nullopt)
      .field("lost_datagrams", std::round(std::max(0.0, exporter.lost_datagrams)))
      .field("loss", exporter.loss)
      .field("clock_offset_seconds", status_seconds(exporter.clock_offset))
      .field("active_timeout_seconds", status_seconds(exporter.active_timeout))
      .list("missing_templates", exporter.missing_templates, [&](std::uint16_t id) { json.value(id); })
      .list("links", exporter.links, [&](const LinkCoverage& link) {
        json.begin_object().field("id", link.link).field("load_bps", link.load).field("coverage", link.coverage);
        json.end_object();
      });
  write_poll(json, exporter.poll);
  write_problems(json, exporter.problems);
  json.end_object();
}

}  // namespace

std::string status_json(const Status& status) {
  JsonWriter json;
  json.begin_object().field("format_version", status_format_version).field("time", to_unix_seconds(status.time));
  write_counts(json, "datagrams", status.tallies.datagrams);
  write_counts(json, "records", status.tallies.records);
  write_counts(json, "rejected", status.tallies.rejected);
  write_counts(json, "evictions", status.tallies.evictions);
  json.field("socket_drops", status.tallies.socket_drops).field("connections", status.tallies.connections);
  write_problems(json, status.problems);
  if (status.cluster) {
    write_cluster(json, *status.cluster);
  }
  json.list("exporters", status.exporters, [&](const ExporterStatus& exporter) { write_exporter(json, exporter); });
  return json.end_object().take();
}

}  // namespace bottleneck
