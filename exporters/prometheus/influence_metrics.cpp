#include "exporters/prometheus/influence_metrics.hpp"

#include "core/base/hash_map.hpp"

namespace bottleneck {
namespace {

struct InfluenceEdge {
  LinkId holder;
  LinkId downstream;

  friend auto operator<=>(const InfluenceEdge&, const InfluenceEdge&) = default;
};

HashMap<InfluenceEdge, std::int64_t> flows_by_edge(const Report& report, std::span<const LinkId> links) {
  const Structure& structure = report.structure;
  IdVector<LinkId, bool> drawn(report.links.size());
  for (const LinkId link : links) {
    drawn[link] = structure.level(link) > 0;
  }
  HashMap<InfluenceEdge, std::int64_t> counts;
  for (const FlowId flow : structure.knot_flows.items()) {
    const auto path = report.network.paths[flow];
    for (const LinkId holder : path) {
      if (!drawn[holder] || !structure.holds(holder, flow)) {
        continue;
      }
      for (const LinkId crossed : path) {
        if (drawn[crossed] && !structure.holds(crossed, flow)) {
          ++counts[{holder, crossed}];
        }
      }
    }
  }
  return counts;
}

}  // namespace

void add_influence_metrics(Families& families, const Report& report, std::span<const LinkId> links) {
  const auto counts = flows_by_edge(report, links);
  std::vector<std::pair<InfluenceEdge, std::int64_t>> edges(counts.begin(), counts.end());
  keep_first(edges, most_influence_edges, [](const auto& edge) { return std::pair(-edge.second, edge.first); });
  const auto influence =
      families.gauge("link_influence_flows", "Flows that the link holds and that cross a bottleneck downstream.");
  for (const auto& [edge, flows] : edges) {
    influence.add(static_cast<double>(flows),
                  {{"link", report.links[edge.holder].id}, {"downstream", report.links[edge.downstream].id}});
  }
}

}  // namespace bottleneck
