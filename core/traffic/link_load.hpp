// Judges one link from its traffic and its counters: how full it is, and what part of its load is background.
#pragma once

#include <optional>

#include "core/inventory/counters.hpp"
#include "core/report/report.hpp"
#include "core/traffic/fit.hpp"
#include "core/traffic/model_settings.hpp"
#include "core/traffic/tracer.hpp"

namespace bottleneck {

struct LinkJudgement {
  MeasuredLink measured;
  Fullness fullness = Fullness::open;
  BitsPerSecond background;
};

/// The counters of the wire's sender, or else of its receiver, if they can be believed.
std::optional<CountedLoad> counted_load(const CounterBook& counters, const Topology& topology, const Trace& trace,
                                        WireId wire, Time now);

LinkJudgement judge_link(BitsPerSecond capacity, const WireTraffic& traffic, const std::optional<CountedLoad>& counted,
                         bool was_full, const ModelSettings& settings);

}  // namespace bottleneck
