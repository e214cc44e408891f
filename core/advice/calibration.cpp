#include "core/advice/calibration.hpp"

namespace bottleneck {

std::size_t count_learned_weights(const NamedNetwork& named) {
  return static_cast<std::size_t>(
      std::ranges::count_if(named.flows, [](const FlowLabel& flow) { return flow.learned_weight != 1; }));
}

NamedNetwork calibrated(const NamedNetwork& named) {
  NamedNetwork result = named;
  result.calibrated = true;
  for (const FlowId flow : named.flows.ids()) {
    result.network.flows[flow].weight *= named.flows[flow].learned_weight;
  }
  return result;
}

}  // namespace bottleneck
