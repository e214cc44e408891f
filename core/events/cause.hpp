// Finds the likely cause of a change at one link, by comparing the structure before it with the one after.
#pragma once

#include "core/events/picture.hpp"

namespace bottleneck {

/// The latest of each link.
using CapacityChanges = HashMap<std::string, Event>;

/// Follows the bottlenecks that moved upstream from `link`, and returns the strongest change that one of them, or
/// `link` itself, has of its own. The links that one change moves thus arrive at the same cause.
Cause find_cause(std::string_view link, const Picture& before, const Picture& after, const CapacityChanges& capacities);

}  // namespace bottleneck
