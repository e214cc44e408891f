// Signals, taken by waiting for them rather than by handlers.
#pragma once

#include <cstdint>

#include "core/base/time.hpp"

namespace bottleneck {

enum class Signal : std::uint8_t { none, stop, reload };

/// Call before any thread starts, so that all inherit it.
void hold_signals();

/// SIGTERM and SIGINT mean stop, and SIGHUP reload.
Signal await_signal(Duration timeout);

/// Ends the process with status 0 after `delay`, if it is still there: a long answer must not hold up a shutdown.
void exit_at_the_latest(Duration delay);

}  // namespace bottleneck
