#include "exporters/text/status_text.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "core/base/quantity.hpp"
#include "core/base/text.hpp"
#include "exporters/text/report_text.hpp"
#include "exporters/text/table.hpp"

namespace bottleneck {
namespace {

std::string whole_seconds(Duration duration) {
  const auto seconds = std::chrono::round<std::chrono::seconds>(std::chrono::abs(duration));
  return seconds == 0s ? "0 s" : format_duration(seconds);
}

std::vector<std::string> exporter_row(const ExporterStatus& exporter, Time now) {
  if (!exporter.ever_heard()) {
    return {exporter.name, "-", "never", "-", "-", "-", "-", "-"};
  }
  const auto& sampling = exporter.sampling;
  const auto& offset = exporter.clock_offset;
  return {exporter.name,
          fmt::to_string(fmt::join(exporter.protocol_list(), ", ")),
          whole_seconds(now - exporter.last_heard) + " ago",
          sampling ? "1 in " + format_number(sampling->rate) : "-",
          sampling ? std::string(describe(sampling->source)) : "-",
          format_percent(exporter.loss),
          offset ? (*offset <= -500ms ? "-" : "") + whole_seconds(*offset) : "-",
          exporter.missing_templates.empty() ? "-" : fmt::to_string(fmt::join(exporter.missing_templates, ", "))};
}

std::string exporter_table(const Status& status) {
  std::vector<const ExporterStatus*> shown;
  shown.reserve(status.exporters.size());
  for (const ExporterStatus& exporter : status.exporters) {
    shown.push_back(&exporter);
  }
  if (shown.size() > most_table_rows) {
    std::ranges::stable_sort(
        shown, {}, [](const ExporterStatus* one) { return std::pair(!one->established(), one->problems.empty()); });
    shown.resize(most_table_rows);
  }
  Table table({"Exporter", "Protocol", ">Heard", ">Sampling", "Rate from", ">Loss", ">Clock", "Missing templates"});
  for (const ExporterStatus* exporter : shown) {
    table.add_row(exporter_row(*exporter, status.time));
  }
  return table.to_string() + rows_left_out(status.exporters.size(), "exporter");
}

std::string coverage_table(const Status& status) {
  std::vector<LinkCoverage> links;
  for (const ExporterStatus& exporter : status.exporters) {
    links.insert(links.end(), exporter.links.begin(), exporter.links.end());
  }
  if (links.size() > most_table_rows) {
    std::ranges::stable_sort(links, {}, [](const LinkCoverage& link) { return -std::abs(link.coverage - 1); });
  }
  Table table({"Link", ">Counted load", ">Explained by flows"});
  for (const LinkCoverage& link : std::span(links).first(std::min(links.size(), most_table_rows))) {
    table.add_row({link.link, format_rate(link.load), format_percent(link.coverage)});
  }
  return table.empty() ? "" : '\n' + table.to_string() + rows_left_out(links.size(), "link");
}

std::string edge_table(const ClusterStatus& cluster) {
  std::vector<EdgeStatus> edges = cluster.edges;
  std::ranges::stable_sort(edges, {}, &EdgeStatus::up);
  Table table({"Edge", "State", ">Lag", ">Summaries", ">Backlog", ">Dropped"});
  for (const EdgeStatus& edge : std::span(edges).first(std::min(edges.size(), most_table_rows))) {
    table.add_row({edge.name, edge.up ? "up" : "late", edge.lag ? whole_seconds(*edge.lag) : "-",
                   std::to_string(edge.summaries), count_of(edge.backlog_bytes, "byte"), std::to_string(edge.dropped)});
  }
  return cluster_line(cluster) + ".\n\n" +
         (table.empty() ? "" : table.to_string() + rows_left_out(edges.size(), "edge") + '\n');
}

std::string problem_list(const Status& status) {
  std::string text;
  std::size_t count = 0;
  const auto add = [&](std::string_view subject, const std::vector<Problem>& problems) {
    for (const Problem& problem : problems) {
      if (++count <= most_table_rows) {
        text += fmt::format("  {}: {}\n", printable(subject), printable(problem.text));
      }
    }
  };
  add("bottleneckd", status.problems);
  for (const ExporterStatus& exporter : status.exporters) {
    add(exporter.name, exporter.problems);
  }
  return count == 0 ? "No problems found.\n"
                    : count_of(count, "problem") + ":\n" + text + rows_left_out(count, "problem");
}

}  // namespace

std::string datagram_summary(const Tallies& tallies) {
  std::string text = count_of(tallies.datagrams.total(), "datagram") + " decoded";
  std::vector<std::string> reasons;
  tallies.rejected.each([&](std::string_view reason, std::uint64_t count) {
    if (count > 0) {
      reasons.push_back(fmt::format("{} {}", count, reason));
    }
  });
  if (!reasons.empty()) {
    text += fmt::format("; {} rejected ({})", tallies.rejected.total(), fmt::join(reasons, ", "));
  }
  if (tallies.held_bytes > 0 || tallies.evictions[Bounded::held_data] > 0) {
    text += "; some data lacks its template";
  }
  return text;
}

std::string cluster_line(const ClusterStatus& cluster) {
  const std::string_view broker = cluster.connected ? "" : ", without its broker";
  if (cluster.role == Role::edge) {
    return fmt::format("Edge {}{}", cluster.edges.front().name, broker);
  }
  return cluster.catching_up
             ? fmt::format("Analyser{}, catching up", broker)
             : fmt::format("Analyser{}, {} of {} up", broker, std::ranges::count(cluster.edges, true, &EdgeStatus::up),
                           count_of(cluster.edges.size(), "edge"));
}

std::string status_text(const Status& status) {
  const std::string head = fmt::format("{} UTC: {}.\n\n", format_time(status.time), datagram_summary(status.tallies)) +
                           (status.cluster ? edge_table(*status.cluster) : "");
  if (status.exporters.empty() && status.problems.empty()) {
    return head + "No exporter has been heard. Point a switch's sFlow, NetFlow or IPFIX at this host.\n";
  }
  return head + exporter_table(status) + coverage_table(status) + '\n' + problem_list(status);
}

}  // namespace bottleneck
