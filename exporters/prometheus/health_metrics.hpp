// The metrics of each stage of the pipeline, and of each exporter.
#pragma once

#include <span>

#include "core/health/status.hpp"
#include "exporters/prometheus/families.hpp"

namespace bottleneck {

void add_stage_metrics(Families& families, const Status& status, Duration solve_time);
void add_exporter_metrics(Families& families, std::span<const ExporterStatus* const> exporters);

}  // namespace bottleneck
