// The gradient graph, cut down to what can be drawn.
#pragma once

#include <vector>

#include "core/theory/structure.hpp"

namespace bottleneck {

/// One vertex for flows that have the same edges.
struct Bundle {
  FlowId first;
  std::size_t flows = 0;
  BitsPerSecond rate;  ///< of them all
  std::vector<LinkId> held_by;
  std::vector<LinkId> crosses;  ///< bottlenecks that do not hold them
};

/// Only bottlenecks and the flows that they hold: no influence passes through anything else.
struct DrawnGraph {
  std::vector<LinkId> links;    ///< by level
  std::vector<Bundle> bundles;  ///< by level
  std::size_t links_left_out = 0;
  std::size_t flows_left_out = 0;
};

/// Keeps up to `most` links, from level 1 down, and up to `most` bundles: first the largest of each link, and then
/// the largest of the rest. If all flows fit, each is a bundle of its own.
DrawnGraph draw_graph(const Network& network, const Structure& structure, std::size_t most);

}  // namespace bottleneck
