// A solved network with all its throughput gradients: what every exporter reads.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "core/advice/group_standing.hpp"
#include "core/advice/groups.hpp"
#include "core/events/event.hpp"
#include "core/report/named_network.hpp"
#include "core/theory/influence.hpp"
#include "core/theory/sensitivity.hpp"

namespace bottleneck {

/// What telemetry says about a link.
struct MeasuredLink {
  BitsPerSecond load;
  /// The share of the load that flows explain; only where interface counters give the load, and it is not tiny.
  std::optional<double> coverage;
  double coverage_noise = 0;  ///< how far sampling alone can move `coverage`
  bool full = false;
  bool overloaded = false;  ///< the load is far above the capacity, so one of the two is wrong
  bool stale = false;       ///< no device that sees the link has been heard lately
  std::uint64_t level_shifts = 0;
  std::optional<BitsPerSecond> suspected_capacity;  ///< of a shaper or policer that nobody announced
};

/// A link that carries traffic but is left out of the model, because its capacity is unknown.
struct UnsizedLink {
  std::string id;
  BitsPerSecond load;
  std::string device;
};

/// What a report of a live network adds.
struct Live {
  Time time;
  std::optional<double> fidelity;  ///< Jain's index of measured over model rate, for bottlenecked flows
  std::vector<Event> events;       ///< since the last report
  IdVector<LinkId, MeasuredLink> links;
  std::vector<UnsizedLink> unsized_links;
  std::shared_ptr<const EventHistory> history;  ///< ends with `events`; the model alone keeps none
};

struct Report : NamedNetwork {
  Structure structure;
  Sensitivities gradients;
  IdVector<LinkId, LinkReach> reach;
  IdVector<GroupId, GroupStanding> standings;
  Duration solve_time{};  ///< for the structure and the gradients
  std::optional<Live> live;

  /// The bottlenecks by level, and then by fair share.
  std::vector<LinkId> bottlenecks() const;
  /// Up to `count` flows: the fastest of those that a link holds, and then the fastest of the rest.
  std::vector<FlowId> top_flows(std::size_t count) const;
};

using Clock = std::function<Time()>;

/// `gradient_budget` is that of Sensitivity.
Report make_report(NamedNetwork network, const Clock& clock, std::uint64_t gradient_budget = Sensitivity::no_budget);

/// Finds the members of `groups` in a finished report, and how each group fares.
void add_groups(Report& report, std::span<const TrafficGroup> groups);

}  // namespace bottleneck
