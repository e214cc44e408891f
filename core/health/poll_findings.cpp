#include "core/health/poll_findings.hpp"

#include <algorithm>

#include <fmt/core.h>

namespace bottleneck {
namespace {

std::string what_is_in_use(std::optional<Time> read, Time now) {
  return read ? fmt::format(" What was read {} ago stays in use.",
                            format_duration(std::chrono::ceil<std::chrono::seconds>(now - *read)))
              : "";
}

std::optional<Problem> poll_problem(const PollStatus& poll, Time now) {
  if (!poll.fault.empty()) {
    return Problem{fmt::format("snmp_{}", poll.fault),
                   fmt::format("SNMP: {}.{}", poll.error, what_is_in_use(poll.succeeded, now))};
  }
  const auto flawed = std::ranges::find_if(poll.tables, [](const TableStatus& table) { return !table.flaw.empty(); });
  if (flawed == poll.tables.end()) {
    return std::nullopt;
  }
  return Problem{"snmp_incomplete", fmt::format("SNMP: the table \"{}\" is incomplete: {}.{}", flawed->name,
                                                flawed->flaw, what_is_in_use(flawed->read, now))};
}

}  // namespace

void add_poll_findings(Status& status, const PollBook& polls) {
  for (ExporterStatus& exporter : status.exporters) {
    const auto found = polls.devices().find(exporter.address);
    if (found == polls.devices().end()) {
      continue;
    }
    exporter.poll = found->second;
    if (auto problem = poll_problem(*exporter.poll, status.time)) {
      exporter.problems.push_back(std::move(*problem));
    }
  }
}

}  // namespace bottleneck
