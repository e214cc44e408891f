// Which of an interface's two speeds to believe.
#pragma once

#include <cstdint>
#include <optional>

#include "core/base/rate.hpp"

namespace bottleneck {

/// From ifSpeed, in bit/s, and ifHighSpeed, in Mbit/s. Pass 0 for one that is missing.
std::optional<BitsPerSecond> choose_speed(std::uint64_t if_speed, std::uint64_t if_high_speed);

}  // namespace bottleneck
