// The metrics of each polled device.
#pragma once

#include <span>

#include "core/health/status.hpp"
#include "exporters/prometheus/families.hpp"

namespace bottleneck {

void add_snmp_metrics(Families& families, std::span<const ExporterStatus* const> exporters, Time now);

}  // namespace bottleneck
