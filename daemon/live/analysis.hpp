// The second half of the pipeline: summaries in, a snapshot out.
#pragma once

#include <set>

#include "config/settings.hpp"
#include "core/events/chronicle.hpp"
#include "core/events/exporter_watch.hpp"
#include "core/health/diagnosis.hpp"
#include "core/traffic/model.hpp"
#include "daemon/live/intake.hpp"
#include "daemon/live/snapshot.hpp"

namespace bottleneck {

class Analysis {
 public:
  explicit Analysis(const Settings& settings);

  /// `tallies` are those of the stages outside the intakes. `clock_step` is added to the times that people read.
  /// Logs each problem when it appears.
  Snapshot update(std::vector<Summary> summaries, Tallies tallies = {}, Duration clock_step = {},
                  std::optional<ClusterStatus> cluster = {});

  /// Takes the devices and the groups.
  void reconfigure(const Settings& settings);
  void regroup(std::vector<TrafficGroup> groups) { groups_ = std::move(groups); }
  /// Problems of the past are not logged.
  void set_quiet(bool quiet) { quiet_ = quiet; }

  TrafficModel& model() { return model_; }

 private:
  void log_new_problems(const Status& status);

  TrafficModel model_;
  Diagnosis diagnosis_;
  Chronicle chronicle_;
  ExporterWatch exporter_watch_;
  std::shared_ptr<const EventHistory> history_;
  std::vector<TrafficGroup> groups_;
  std::uint64_t reports_ = 0;
  bool quiet_ = false;
  std::map<std::pair<std::string, std::string>, Time> logged_;  ///< when each subject last had each kind of problem
};

}  // namespace bottleneck
