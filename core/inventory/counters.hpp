// Loads from interface counters, which are exact where samples are not.
#pragma once

#include <optional>
#include <vector>

#include "core/base/hash_map.hpp"
#include "core/inventory/plateau.hpp"
#include "core/inventory/topology.hpp"

namespace bottleneck {

struct CountedLoad {
  BitsPerSecond rate;              ///< on the wire
  double discarded = 0;            ///< as a share of the packets
  Duration longest_step;           ///< between two readings of 32-bit octets; zero for wider ones
  bool outbound = false;           ///< counted by the port that sends
  std::optional<Plateau> plateau;  ///< only then
};

class CounterBook {
 public:
  explicit CounterBook(Duration window) : window_(window) {}

  /// A restart, a cleared counter or a new epoch starts the series anew, and so gives no spike.
  void add(const CounterReading& reading);
  /// Over about one window, or one polling interval if that is longer. Nothing if the readings are too few or old.
  std::optional<CountedLoad> load(const PortKey& port, bool outbound, Time now) const;
  void expire(Time now);

 private:
  /// Since the start of the series.
  struct Sum {
    double bits = 0;
    double discards = 0;
  };

  struct Point {
    Time time;
    std::array<Sum, 2> sums;  ///< in, out
  };

  struct Series {
    CounterReading last;
    std::vector<Point> points;
    Duration step{};        ///< the longest between recent readings
    PlateauFinder plateau;  ///< of what the port sends
  };

  static std::optional<Sum> growth(const DirectionCounters& from, const DirectionCounters& to, bool narrow,
                                   Duration step);
  bool is_current(const Series& series, Time now) const;

  Duration window_;
  HashMap<PortKey, Series> series_;
};

}  // namespace bottleneck
