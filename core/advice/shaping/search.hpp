// The two halves of the search for a plan: gain as much as possible, then give back all that was not needed.
#pragma once

#include "core/advice/shaping/trials.hpp"

namespace bottleneck {

/// The fastest trial that it finds, or the first to reach `goal`. Leaves `effort` exhausted if it was cut short.
Trial tighten(ShapingTrials& trials, BitsPerSecond goal, Effort& effort);

/// As `tighten`, by the steepest gradient alone and one fold at a time. It often stalls, but takes little.
Trial creep(ShapingTrials& trials, BitsPerSecond goal, Effort& effort);

/// Lifts and raises the limits of `plan` while it still reaches `goal`.
Trial loosen(ShapingTrials& trials, Trial plan, BitsPerSecond goal, Effort& effort);

}  // namespace bottleneck
