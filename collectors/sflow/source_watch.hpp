// Holds an sFlow agent's data sources to their own running counts, which show samples that never left the device.
#pragma once

#include <optional>

#include "core/base/hash_map.hpp"

namespace bottleneck {

/// The running counts in a flow sample.
struct SourceCounts {
  std::uint64_t source = 0;
  std::uint32_t sequence = 0;
  std::uint32_t rate = 0;
  std::uint32_t pool = 0;  ///< the packets that could have been sampled
  std::uint32_t drops = 0;
};

class SourceWatch {
 public:
  struct Finding {
    bool dropped = false;
    std::optional<double> true_rate;  ///< if it is far from the stated one
  };

  Finding see(const SourceCounts& now) {
    // Two hundred samples give the rate to within 7%.
    constexpr std::uint32_t enough_samples = 200;
    constexpr std::size_t most_sources = 1024;
    if (sources_.size() >= most_sources) {
      sources_.clear();
    }
    SourceCounts& before = sources_.try_emplace(now.source, now).first->second;
    const std::uint32_t samples = now.sequence - before.sequence;
    const std::uint32_t packets = now.pool - before.pool;
    Finding finding{.dropped = now.drops > before.drops};
    before.drops = now.drops;
    if (samples >= enough_samples || now.rate != before.rate) {
      const double seen = static_cast<double>(packets) / std::max(samples, 1U);
      const bool comparable = now.rate == before.rate && packets > 0 && std::uint64_t{samples} * now.rate < 1U << 30U;
      if (comparable && (seen > 1.5 * now.rate || seen < now.rate / 1.5)) {
        finding.true_rate = seen;
      }
      before = now;
    }
    return finding;
  }

 private:
  HashMap<std::uint64_t, SourceCounts> sources_;
};

}  // namespace bottleneck
