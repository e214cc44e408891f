// Regions of influence: what a vertex of the gradient graph can reach. A small change there moves nothing else.
#pragma once

#include <cstdint>
#include <vector>

#include "core/theory/structure.hpp"

namespace bottleneck {

/// Both lists are sorted, and leave out the vertex itself.
struct Region {
  std::vector<LinkId> links;
  std::vector<FlowId> flows;
};

Region region_of(LinkId link, const Network& network, const Structure& structure);
Region region_of(FlowId flow, const Network& network, const Structure& structure);
/// `flows` are sorted.
Region region_of(std::span<const FlowId> flows, const Network& network, const Structure& structure);

struct LinkReach {
  std::uint32_t flows_held = 0;
  std::uint32_t flows_in_region = 0;
};

/// The sizes for all links at once.
IdVector<LinkId, LinkReach> reach_of_links(const Network& network, const Structure& structure);

}  // namespace bottleneck
