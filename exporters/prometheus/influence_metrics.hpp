// The edges between bottlenecks, from which a dashboard draws the structure.
#pragma once

#include "core/report/report.hpp"
#include "exporters/prometheus/families.hpp"

namespace bottleneck {

inline constexpr std::size_t most_influence_edges = 1000;

/// Only among `links`; the edges with the most flows go first.
void add_influence_metrics(Families& families, const Report& report, std::span<const LinkId> links);

}  // namespace bottleneck
