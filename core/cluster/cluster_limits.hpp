// The bounds on what edges keep, and on what they can make an analyser keep.
#pragma once

#include <cstddef>

#include "core/base/time.hpp"

namespace bottleneck {

struct ClusterLimits {
  std::size_t summary_bytes = std::size_t{64} << 20U;  ///< before compression
  std::size_t backlog_bytes = std::size_t{64} << 20U;
  Duration backlog_age = 10min;
  std::size_t edges = 1024;
  std::size_t polled_devices = 100'000;
};

/// An edge sends a key at least once in so many windows.
inline constexpr int windows_between_keys = 3;

}  // namespace bottleneck
