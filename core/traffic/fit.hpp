// Infers which flows are limited by their own demand, and folds differences that are only noise into ties.
#pragma once

#include "core/theory/network.hpp"

namespace bottleneck {

enum class Fullness : std::uint8_t {
  open,  ///< measured with room to spare, so it is no bottleneck
  near,  ///< it may turn out to be one for flows that cross a full link
  full,
};

struct MeasuredRate {
  BitsPerSecond rate;
  double noise = 0;       ///< its standard deviation, as a share
  bool starving = false;  ///< it wanted more before, and only several full queues seem to have slowed it since
};

/// Sets the demands of `network`, whose flows have weight 1 and come fastest first, and adds to its background loads.
/// A demand that a flow has already is a cap, such as the speed of one member of a bundle.
void fit_demands(Network& network, const IdVector<LinkId, Fullness>& fullness,
                 const IdVector<FlowId, MeasuredRate>& measured);

}  // namespace bottleneck
