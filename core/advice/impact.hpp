// What a change does to everyone: winners, losers and level changes.
#pragma once

#include <span>
#include <vector>

#include "core/theory/structure.hpp"

namespace bottleneck {

struct FlowChange {
  FlowId flow;  ///< in the network after the change
  BitsPerSecond before;
  BitsPerSecond after;
  std::uint32_t level_before = 0;
  std::uint32_t level_after = 0;
};

struct LevelChange {
  LinkId link;
  std::uint32_t before = 0;
  std::uint32_t after = 0;
};

struct Impact {
  BitsPerSecond throughput_before;
  BitsPerSecond throughput_after;
  std::vector<FlowChange> winners;  ///< the largest change first
  std::vector<FlowChange> losers;
  std::vector<LevelChange> levels;
};

/// Compares the flows that exist on both sides. `origins` has the earlier id of each later flow, or none for a
/// new one; without it, flows keep their ids. Links always do.
Impact impact_of(const Structure& before, const Structure& after, std::span<const FlowId> origins = {});

}  // namespace bottleneck
