#include "exporters/prometheus/snmp_metrics.hpp"

#include <algorithm>

namespace bottleneck {

void add_snmp_metrics(Families& families, std::span<const ExporterStatus* const> exporters, Time now) {
  const auto success = families.gauge("snmp_poll_success", "1 if the latest poll of the device succeeded.");
  const auto duration = families.gauge("snmp_poll_duration_seconds", "Time that the latest poll took.");
  const auto age = families.gauge("snmp_poll_age_seconds", "Time since the latest poll that succeeded.");
  const auto table_age =
      families.gauge("snmp_table_age_seconds", "Time since a table that is now incomplete was last read whole.");
  const auto blind = families.gauge("snmp_unmonitored_neighbours", "LLDP neighbours that are not monitored devices.");
  for (const ExporterStatus* exporter : exporters) {
    if (!exporter->poll) {
      continue;
    }
    const PolledDevice& poll = *exporter->poll;
    const MetricLabels labels{{"exporter", exporter->name}};
    success.add(poll.fault.empty() ? 1 : 0, labels);
    duration.add(to_seconds(poll.duration), labels);
    if (poll.succeeded) {
      age.add(to_seconds(now - *poll.succeeded), labels);
    }
    if (poll.succeeded && poll.surveyed) {
      blind.add(static_cast<double>(
                    std::ranges::count(*poll.loose, LooseNeighbour::Reason::not_monitored, &LooseNeighbour::reason)),
                labels);
    }
    for (const TableStatus& table : poll.tables) {
      if (!table.flaw.empty() && table.read) {
        table_age.add(to_seconds(now - *table.read), {{"exporter", exporter->name}, {"table", table.name}});
      }
    }
  }
}

}  // namespace bottleneck
