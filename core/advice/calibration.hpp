// The network that advice is worked out on, where flows have been seen to get unequal shares.
#pragma once

#include "core/report/named_network.hpp"

namespace bottleneck {

std::size_t count_learned_weights(const NamedNetwork& named);

/// A copy in which each flow's weight is multiplied by its learned one.
NamedNetwork calibrated(const NamedNetwork& named);

}  // namespace bottleneck
