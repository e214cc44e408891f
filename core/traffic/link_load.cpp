#include "core/traffic/link_load.hpp"

#include <algorithm>
#include <cmath>

namespace bottleneck {
namespace {

constexpr double sure_deviations = 3;
/// Flows and counters cover slightly different times and layers.
constexpr double usual_mismatch = 0.05;
/// Sampling at ingress also sees what the queue then drops, so a little over the capacity is no fault.
constexpr double overloaded_above = 1.25;
constexpr double telling_discards = 0.001;
/// Below this share of the capacity, a load is mostly control traffic, which no flow export covers.
constexpr double least_load_to_explain = 0.01;

/// For a bundle without counters of its own.
std::optional<CountedLoad> counted_on_members(const CounterBook& counters, const Topology& topology, const Trace& trace,
                                              WireId bundle, Time now) {
  CountedLoad sum;
  for (const WireId member : topology.wires[bundle].members) {
    const Wire& wire = topology.wires[member];
    const auto counted = wire.members.empty() ? counted_load(counters, topology, trace, member, now) : std::nullopt;
    if (counted) {
      sum.rate += counted->rate;
      sum.discarded = std::max(sum.discarded, counted->discarded);
    } else if (!wire.down) {
      return std::nullopt;
    }
  }
  return sum.rate > no_traffic ? std::optional(sum) : std::nullopt;
}

}  // namespace

std::optional<CountedLoad> counted_load(const CounterBook& counters, const Topology& topology, const Trace& trace,
                                        WireId wire, Time now) {
  constexpr double narrow_counter_bits = 8 * 4294967296.0;
  const double capacity = topology.wires[wire].capacity.value_or(no_traffic).value();
  // An inferred receiver is too unsure to take counters from.
  for (const auto& [port, outbound] :
       {std::pair(topology.wires[wire].sender, true), std::pair(topology.wires[wire].receiver, false)}) {
    auto counted = port ? counters.load(topology.key_of(port), outbound, now) : std::nullopt;
    const bool stuck = counted && counted->rate == no_traffic && trace.traffic[wire].flow_rates > 0;
    if (counted && !stuck && capacity * to_seconds(counted->longest_step) < narrow_counter_bits) {
      counted->discarded = outbound ? counted->discarded : 0;
      return counted;
    }
  }
  return counted_on_members(counters, topology, trace, wire, now);
}

LinkJudgement judge_link(BitsPerSecond capacity, const WireTraffic& traffic, const std::optional<CountedLoad>& counted,
                         bool was_full, const ModelSettings& settings) {
  const double load = counted ? counted->rate.value() : traffic.load;
  const double noise = sure_deviations * std::sqrt(traffic.variance);
  const double used = load / capacity.value();
  const double surely_used = (counted ? load : load - noise) / capacity.value();
  const bool discarding = counted && counted->discarded > telling_discards;

  LinkJudgement judgement{{.load = BitsPerSecond{load}, .overloaded = surely_used > overloaded_above}};
  // With sparse sampling, a handful of packets can stand for a whole link.
  if (used >= settings.full_until && (was_full || surely_used >= settings.full_until / 2)) {
    judgement.measured.full = was_full || discarding || used >= settings.full_above;
    judgement.fullness = judgement.measured.full ? Fullness::full : Fullness::near;
  }

  double background = traffic.mice;
  if (counted) {
    if (used >= least_load_to_explain) {
      judgement.measured.coverage = traffic.load / load;
      judgement.measured.coverage_noise = noise / load;
    }
    // What the flows do not explain takes capacity too. It comes in gradually, beyond what noise would explain.
    const double unexplained = load - std::max(traffic.load, traffic.flow_rates + traffic.mice);
    const double allowance = noise + usual_mismatch * load;
    background += unexplained > allowance ? unexplained * std::min(1.0, unexplained / allowance - 1) : 0;
  }
  // More than the link carries is an overestimate, in which the flows and the background have their shares.
  const double offered = background + traffic.flow_rates;
  judgement.background =
      BitsPerSecond{offered > capacity.value() ? background * capacity.value() / offered : background};
  return judgement;
}

}  // namespace bottleneck
