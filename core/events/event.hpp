// Something that changed in the network, and lasted.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "core/base/time.hpp"

namespace bottleneck {

enum class EventKind : std::uint8_t {
  level_shift,      ///< `from` and `to` are levels
  capacity_change,  ///< they are bits per second; 0 for a link that is down
};

struct Event {
  EventKind kind = EventKind::level_shift;
  Time time;
  std::string link;
  double from = 0;
  double to = 0;
};

std::string_view name_of(EventKind kind);

/// One sentence, for people.
std::string describe(const Event& event);

}  // namespace bottleneck
