#include "daemon/live/analysis.hpp"

#include <spdlog/spdlog.h>

#include "core/base/text.hpp"
#include "core/health/cluster_findings.hpp"
#include "core/health/poll_findings.hpp"
#include "daemon/system/clock.hpp"

namespace bottleneck {
namespace {

std::vector<DeclaredDevice> declared_devices(const Settings& settings) {
  return {settings.devices.begin(), settings.devices.end()};
}

void set_clock(Report& report, Status& status, Duration step) {
  report.live->time += step;
  for (Event& event : report.live->events) {
    event.time += step;
  }
  status.time += step;
  for (ExporterStatus& exporter : status.exporters) {
    exporter.last_heard += step;
    if (exporter.poll) {
      exporter.poll->shift_times(step);
    }
  }
}

}  // namespace

Analysis::Analysis(const Settings& settings)
    : model_(settings.model, settings.limits, declared_devices(settings), steady_now),
      diagnosis_(settings.model.window),
      chronicle_(settings.model.debounce, settings.model.window),
      groups_(settings.groups) {}

void Analysis::reconfigure(const Settings& settings) {
  model_.inventory().declare(declared_devices(settings));
  groups_ = settings.groups;
}

Snapshot Analysis::update(std::vector<Summary> summaries, Tallies tallies, Duration clock_step,
                          std::optional<ClusterStatus> cluster) {
  const Time start = steady_now();
  Summary whole = join(std::move(summaries));
  for (ExporterHealth& exporter : whole.exporters) {
    exporter.clock_offset = exporter.clock_offset ? std::optional(*exporter.clock_offset - clock_step) : std::nullopt;
  }
  tallies += whole.tallies;
  const Measurement& measurement = whole.measurement;

  auto report = std::make_shared<Report>(model_.update(measurement));
  add_groups(*report, groups_);
  tallies.evictions += model_.evictions();
  auto status = std::make_shared<Status>(
      diagnosis_.examine({*report, model_.inventory(), measurement.observers, whole.exporters, tallies}));
  add_poll_findings(*status, model_.polls());
  if (cluster) {
    add_cluster_findings(*status, std::move(*cluster));
  }
  status->reports = ++reports_;
  status->measure_time = whole.measure_time;
  std::ranges::move(exporter_watch_.update(*report, *status), std::back_inserter(report->live->events));
  chronicle_.explain(*report);
  status->model_time = steady_now() - start;
  if (!quiet_) {
    log_new_problems(*status);
  }
  set_clock(*report, *status, clock_step);
  report->live->history = history_ = extended(history_, report->live->events);
  return {std::move(report), std::move(status), measurement.time};
}

void Analysis::log_new_problems(const Status& status) {
  constexpr std::size_t most_remembered = 50'000;
  // A problem that comes and goes is logged once.
  std::erase_if(logged_, [&](const auto& entry) { return status.time - entry.second > 1h; });
  const auto log = [&](const std::string& subject, const std::vector<Problem>& problems, bool matters) {
    for (const Problem& problem : problems) {
      std::pair key(subject, problem.kind);
      if (const auto known = logged_.find(key); known != logged_.end()) {
        known->second = status.time;
      } else if (logged_.size() < most_remembered / (matters ? 1 : 500)) {
        logged_.emplace(std::move(key), status.time);
        spdlog::warn("{}{}{}", printable(subject), subject.empty() ? "" : ": ", printable(problem.text));
      }
    }
  };
  log("", status.problems, true);
  for (const ExporterStatus& exporter : status.exporters) {
    log(exporter.name, exporter.problems, exporter.established());
  }
}

}  // namespace bottleneck
