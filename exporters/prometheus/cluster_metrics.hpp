// The metrics of edges and analysers.
#pragma once

#include "core/health/cluster_status.hpp"
#include "exporters/prometheus/families.hpp"

namespace bottleneck {

void add_cluster_metrics(Families& families, const ClusterStatus& cluster);

}  // namespace bottleneck
