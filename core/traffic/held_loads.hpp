// Keeps the counted load of a link whose edge is late, as its flows are kept, so that its level stays.
#pragma once

#include <optional>
#include <string>

#include "core/base/hash_map.hpp"
#include "core/inventory/counters.hpp"

namespace bottleneck {

class HeldLoads {
 public:
  /// Replaces `counted` by the last that was on time, if the edge is late or its counters have yet to start again.
  /// Returns whether it did.
  bool hold(const std::string& link, std::optional<CountedLoad>& counted, bool late, Time now) {
    // An edge that has restarted needs two polls for a load.
    constexpr Duration resumption = 2min;
    if (counted && !late) {
      loads_[link] = {*counted, now};
      return false;
    }
    const auto found = loads_.find(link);
    if (found == loads_.end() || (!late && now >= found->second.until)) {
      return false;
    }
    found->second.until = late ? now + resumption : found->second.until;
    counted = found->second.load;
    return true;
  }

  void expire(Time before) {
    boost::unordered::erase_if(loads_, [&](const auto& entry) { return entry.second.until < before; });
  }

 private:
  struct Held {
    CountedLoad load;
    Time until;
  };

  HashMap<std::string, Held> loads_;
};

}  // namespace bottleneck
