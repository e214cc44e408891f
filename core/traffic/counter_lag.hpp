// Tells when a link's polled counters lag behind its flows.
//
// A poll gives the mean load since the previous one, so a change shows in full only at the second poll after it.
#pragma once

#include <string>

#include "core/base/hash_map.hpp"
#include "core/traffic/tracer.hpp"

namespace bottleneck {

struct PolledLoad {
  BitsPerSecond rate;
  Time polled;
};

class CounterLag {
 public:
  /// Whether the flows give the load for now: they have moved since, and they agreed with the counters before.
  bool lags(const std::string& link, BitsPerSecond capacity, const WireTraffic& traffic, const PolledLoad& counted);
  /// Forgets the links that have not been polled since then.
  void expire(Time before);

 private:
  struct State {
    double anchor = 0;  ///< the flows' load when it last moved
    Time polled;
    int polls_since_move = 0;
    int polls_in_dispute = 0;
    bool flows_trusted = false;
  };

  HashMap<std::string, State> states_;
};

}  // namespace bottleneck
