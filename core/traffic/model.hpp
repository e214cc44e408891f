// The traffic model: from one measurement after another to reports of the live network.
#pragma once

#include "core/events/level_watch.hpp"
#include "core/health/tallies.hpp"
#include "core/inventory/poll_book.hpp"
#include "core/report/report.hpp"
#include "core/traffic/ceiling_watch.hpp"
#include "core/traffic/counter_lag.hpp"
#include "core/traffic/held_loads.hpp"
#include "core/traffic/model_settings.hpp"
#include "core/traffic/tracer.hpp"
#include "core/traffic/weights.hpp"

namespace bottleneck {

class TrafficModel {
 public:
  /// `stopwatch` only times the solver.
  TrafficModel(const ModelSettings& settings, const Limits& limits, std::span<const DeclaredDevice> devices,
               Clock stopwatch);

  Report update(const Measurement& measurement);
  /// While the routes of a silent device are still to come, any path may grow, so no level is settled.
  void await_routes(bool awaited) { routes_awaited_ = awaited; }

  Inventory& inventory() { return inventory_; }
  const Inventory& inventory() const { return inventory_; }
  PollBook& polls() { return polls_; }
  const PollBook& polls() const { return polls_; }
  LevelWatch& watch() { return watch_; }
  const LevelWatch& watch() const { return watch_; }
  CeilingWatch& ceilings() { return ceilings_; }
  const CeilingWatch& ceilings() const { return ceilings_; }
  Evictions evictions() const;

 private:
  class Draft;

  void take_stock(const Measurement& measurement);
  void note_polled_devices();

  ModelSettings settings_;
  Clock stopwatch_;
  Inventory inventory_;
  Topology topology_;
  std::uint64_t topology_revision_ = 0;
  CounterBook counters_;
  PollBook polls_;
  Tracer tracer_;
  LevelWatch watch_;
  CeilingWatch ceilings_;
  CounterLag counter_lag_;
  HeldLoads held_loads_;
  WeightLearner weights_;
  HashSet<std::string> full_links_;
  HashMap<std::string, Time> inbound_links_;  ///< when each last carried traffic
  std::set<Address> polled_;                  ///< devices with polled facts
  std::set<Address> new_sources_;             ///< those that have gained or lost them since the last report
  Time next_expiry_;
  bool routes_awaited_ = false;
};

}  // namespace bottleneck
