// Adds the state of the cluster to the status, and what is wrong with it to the daemon's problems.
#pragma once

#include "core/health/status.hpp"

namespace bottleneck {

void add_cluster_findings(Status& status, ClusterStatus cluster);

}  // namespace bottleneck
