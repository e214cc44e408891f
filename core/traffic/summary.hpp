// What the first half of the pipeline hands to the second, once per interval.
#pragma once

#include "core/health/exporter_health.hpp"
#include "core/health/tallies.hpp"
#include "core/traffic/measurement.hpp"

namespace bottleneck {

struct Summary {
  Measurement measurement;
  std::vector<ExporterHealth> exporters;
  Tallies tallies;
  Duration measure_time{};
};

/// Of several intakes.
Summary join(std::vector<Summary> parts);

}  // namespace bottleneck
