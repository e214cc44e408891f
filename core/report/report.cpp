#include "core/report/report.hpp"

#include <tuple>

namespace bottleneck {

std::vector<LinkId> Report::bottlenecks() const {
  std::vector<LinkId> found(structure.knot_links.items().begin(), structure.knot_links.items().end());
  std::ranges::sort(found, {}, [&](LinkId link) {
    return std::tuple(structure.level(link), structure.fair_share(link), std::string_view(links[link].id));
  });
  return found;
}

std::vector<FlowId> Report::top_flows(std::size_t count) const {
  std::vector<FlowId> top;
  top.reserve(flows.size());
  for (const FlowId flow : flows.ids()) {
    top.push_back(flow);
  }
  const auto end = top.begin() + static_cast<std::ptrdiff_t>(std::min(count, top.size()));
  std::ranges::partial_sort(top, end, {}, [&](FlowId flow) {
    return std::tuple(!structure.flows[flow].knot, -structure.flows[flow].rate.value(), flow);
  });
  top.erase(end, top.end());
  return top;
}

Report make_report(NamedNetwork network, const Clock& clock, std::uint64_t gradient_budget) {
  Report report{std::move(network)};
  const Time start = clock();
  report.structure = solve(report.network);
  report.gradients = Sensitivity(report.network, report.structure, {}, gradient_budget).all();
  report.solve_time = clock() - start;
  report.reach = reach_of_links(report.network, report.structure);
  report.standings = group_standings(report, report.structure, gradient_budget);
  return report;
}

void add_groups(Report& report, std::span<const TrafficGroup> groups) {
  constexpr std::uint64_t budget = 80'000'000;  // about a quarter of a second, as this is done for every live report
  label_groups(report, groups);
  report.standings = group_standings(report, report.structure, budget);
}

}  // namespace bottleneck
