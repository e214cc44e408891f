// The daemon's clock.
#pragma once

#include "core/base/time.hpp"

namespace bottleneck {

/// The wall clock at start-up plus the time since: setting the system's clock cannot stretch a measuring window.
Time steady_now();

/// How far the system's clock has been set since start-up. Add it to a `steady_now` that people will read.
Duration clock_step();

}  // namespace bottleneck
