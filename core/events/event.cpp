#include "core/events/event.hpp"

#include <fmt/core.h>

#include "core/base/rate.hpp"
#include "core/base/text.hpp"

namespace bottleneck {

std::string_view name_of(EventKind kind) {
  return kind == EventKind::level_shift ? "level_shift" : "capacity_change";
}

std::string describe(const Event& event) {
  const std::string link = printable(event.link);
  if (event.kind == EventKind::capacity_change) {
    return fmt::format("the capacity of {} changed from {} to {}", link, format_rate(BitsPerSecond{event.from}),
                       format_rate(BitsPerSecond{event.to}));
  }
  if (event.from == 0) {
    return fmt::format("level shift: {} became a bottleneck, at level {}", link, event.to);
  }
  if (event.to == 0) {
    return fmt::format("level shift: {} is no longer a bottleneck; it was at level {}", link, event.from);
  }
  return fmt::format("level shift: {} moved from level {} to level {}", link, event.from, event.to);
}

}  // namespace bottleneck
