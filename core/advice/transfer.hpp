// An amount of data that must arrive by a deadline.
#pragma once

#include <optional>
#include <string_view>

#include "core/base/rate.hpp"
#include "core/base/time.hpp"

namespace bottleneck {

struct Transfer {
  double bytes = 0;
  Duration deadline{};  ///< above zero

  /// Reads a size such as "500GB" or "1.5 TiB", and a duration. Throws an Error that names what is wrong.
  static Transfer parse(std::string_view size, std::string_view deadline);

  BitsPerSecond needed_rate() const { return BitsPerSecond::from_bytes(bytes / to_seconds(deadline)); }
  /// Nothing if it would take more than a lifetime.
  std::optional<Duration> time_at(BitsPerSecond rate) const;
};

}  // namespace bottleneck
