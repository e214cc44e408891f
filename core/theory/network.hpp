// A network as the theory sees it: capacities, and flows with their paths. Names live elsewhere.
#pragma once

#include <algorithm>
#include <span>

#include "core/base/id.hpp"
#include "core/base/rate.hpp"

namespace bottleneck {

using LinkId = Id<struct LinkTag>;
using FlowId = Id<struct FlowTag>;

struct Link {
  BitsPerSecond capacity;
  BitsPerSecond background;  ///< load that is taken off the capacity first
  /// The speed of one member, if this is a bundle. It bounds newcomers; the demands of the flows already respect it.
  BitsPerSecond connection_limit = BitsPerSecond::unlimited();

  /// What the flows share.
  BitsPerSecond usable() const { return std::max(capacity - background, no_traffic); }
};

struct Flow {
  double weight = 1;                                  ///< the number of connections; above zero
  BitsPerSecond demand = BitsPerSecond::unlimited();  ///< of the whole flow

  bool greedy() const { return demand == BitsPerSecond::unlimited(); }
};

/// No path names a link twice, and only a flow with a demand may have an empty one.
struct Network {
  IdVector<LinkId, Link> links;
  IdVector<FlowId, Flow> flows;
  IdLists<FlowId, LinkId> paths;

  FlowId add_flow(Flow flow, std::span<const LinkId> path) {
    paths.add(path);
    return flows.add(flow);
  }

  /// The most that so many connections can get on `path`, as each stays on one member of a bundle.
  BitsPerSecond member_limit(std::span<const LinkId> path, double weight = 1) const {
    BitsPerSecond limit = BitsPerSecond::unlimited();
    for (const LinkId link : path) {
      limit = std::min(limit, links[link].connection_limit);
    }
    return limit * weight;
  }

  /// Adds a flow with a demand of no more than its `member_limit`.
  FlowId add_limited_flow(Flow flow, std::span<const LinkId> path) {
    flow.demand = std::min(flow.demand, member_limit(path, flow.weight));
    return add_flow(flow, path);
  }

  /// The flows that cross each link.
  IdLists<LinkId, FlowId> crossings() const {
    return IdLists<LinkId, FlowId>::grouped(links.size(), [this](const auto& emit) {
      for (const FlowId flow : flows.ids()) {
        for (const LinkId link : paths[flow]) {
          emit(link, flow);
        }
      }
    });
  }
};

}  // namespace bottleneck
