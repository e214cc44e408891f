// One derivative of everything: how all rates and fair shares move with some links or with one flow.
#pragma once

#include <span>

#include "core/theory/structure.hpp"

namespace bottleneck {

/// Rates are piecewise linear, so a derivative has a side.
enum class Direction : std::int8_t { down = -1, up = 1 };

constexpr double sign_of(Direction direction) {
  return static_cast<double>(direction);
}

/// Whatever the direction, a positive value means "moves with it".
struct Gradient {
  IdVector<FlowId, double> flows;  ///< of the rate
  IdVector<LinkId, double> links;  ///< of the fair share, which is the share of the fastest flow; 0 if no bottleneck
  double throughput = 0;
  /// The step at which some flow's set of bottlenecks next changes; unlimited if none ever does.
  BitsPerSecond holds_for = BitsPerSecond::unlimited();
  /// The link that then fills, or starts to hold another flow; none if a demand or background load ends the range.
  LinkId next_bottleneck;
};

/// By the capacity of `links`, which move together and are all different.
Gradient gradient_by_links(const Network& network, const Structure& structure, std::span<const LinkId> links,
                           Direction direction);

/// By the rates of `flows`, each pinned just above or below its rate while the rest settle.
/// Throws an Error if they cannot go up because they already have a link to themselves.
Gradient gradient_by_flows(const Network& network, const Structure& structure, std::span<const FlowId> flows,
                           Direction direction);

}  // namespace bottleneck
