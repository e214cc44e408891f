#include "core/theory/structure.hpp"

namespace bottleneck {

std::uint32_t Structure::depth() const {
  std::uint32_t deepest = 0;
  for (const Knot& knot : knots) {
    deepest = std::max(deepest, knot.level);
  }
  return deepest;
}

BitsPerSecond Structure::throughput() const {
  BitsPerSecond total;
  for (const SolvedFlow& flow : flows) {
    total += flow.rate;
  }
  return total;
}

std::vector<LinkId> bottlenecks_of(FlowId flow, const Network& network, const Structure& structure) {
  std::vector<LinkId> bottlenecks;
  structure.each_holder(flow, network, [&](LinkId link) { bottlenecks.push_back(link); });
  return bottlenecks;
}

}  // namespace bottleneck
