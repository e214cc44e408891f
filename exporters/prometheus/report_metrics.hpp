// The metrics of a live report: the structure, its links and its top flows.
#pragma once

#include <span>

#include "core/report/report.hpp"
#include "exporters/prometheus/families.hpp"

namespace bottleneck {

void add_structure_metrics(Families& families, const Report& report);
void add_link_metrics(Families& families, const Report& report, std::span<const LinkId> links);
void add_flow_metrics(Families& families, const Report& report, std::span<const FlowId> flows);

}  // namespace bottleneck
