#include "core/advice/view.hpp"

#include <iterator>
#include <tuple>

namespace bottleneck {
namespace {

IdVector<LinkId, bool> drawn_links_of(const DrawnGraph& graph, const Network& network) {
  IdVector<LinkId, bool> drawn(network.links.size());
  std::ranges::for_each(graph.links, [&](LinkId link) { drawn[link] = true; });
  return drawn;
}

std::vector<LinkId> links_worth_showing(const Report& report, const DrawnGraph& graph, LinkId in_focus) {
  const auto drawn = drawn_links_of(graph, report.network);
  std::vector<LinkId> links;
  for (const LinkId link : report.links.ids()) {
    links.push_back(link);
  }
  keep_first(links, most_shown_links, [&](LinkId link) {
    const BitsPerSecond capacity = report.network.links[link].capacity;
    const double spare = capacity > no_traffic ? report.structure.links[link].spare / capacity : 1;
    return std::tuple(link != in_focus, !drawn[link], spare, link);
  });
  std::ranges::sort(links);
  return links;
}

}  // namespace

Focus focus_on(LinkId link, const Report& report, Effort& effort) {
  const auto gradient = [&](Direction direction) {
    effort.check();
    return gradient_by_links(report.network, report.structure, {&link, 1}, direction);
  };
  return {explain_link(report.network, report.structure, link, effort), gradient(Direction::up),
          gradient(Direction::down)};
}

Focus focus_on(const std::vector<FlowId>& flows, const Report& report, Effort& effort) {
  Focus focus{explain_traffic(report.network, report.structure, flows, effort)};
  if (flows.size() == 1) {
    focus.down = gradient_by_flows(report.network, report.structure, flows, Direction::down);
  }
  return focus;
}

std::vector<FlowId> bundle_with(FlowId flow, const Report& report) {
  const KnotId knot = report.structure.flows[flow].knot;
  if (!knot) {
    return {flow};
  }
  const auto drawn = drawn_links_of(draw_graph(report.network, report.structure, most_drawn_vertices), report.network);
  const auto drawn_path = [&](FlowId of) {
    std::vector<LinkId> links;
    std::ranges::copy_if(report.network.paths[of], std::back_inserter(links), [&](LinkId link) { return drawn[link]; });
    std::ranges::sort(links);
    return links;
  };
  const std::vector<LinkId> wanted = drawn_path(flow);
  std::vector<FlowId> bundle;
  std::ranges::copy_if(report.structure.knot_flows[knot], std::back_inserter(bundle),
                       [&](FlowId other) { return drawn_path(other) == wanted; });
  std::ranges::sort(bundle);
  return bundle;
}

View make_view(const Report& report, std::optional<Focus> focus, std::optional<WhatIf> trial) {
  View view{.focus = std::move(focus), .trial = std::move(trial)};
  const Report& drawn = view.trial ? view.trial->after : report;
  view.graph = draw_graph(drawn.network, drawn.structure, most_drawn_vertices);

  const auto* const of_link = view.focus ? std::get_if<LinkExplanation>(&view.focus->explanation) : nullptr;
  const LinkId in_focus = of_link != nullptr ? of_link->link : LinkId{};
  view.links = links_worth_showing(report, view.graph, in_focus);

  if (view.focus) {
    const Region& region =
        std::visit([](const auto& of) -> const Region& { return of.region; }, view.focus->explanation);
    std::ranges::copy_if(view.links, std::back_inserter(view.lit), [&](LinkId link) {
      return link == in_focus || std::ranges::binary_search(region.links, link);
    });
  }
  return view;
}

}  // namespace bottleneck
