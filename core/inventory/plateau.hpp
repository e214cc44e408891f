// Tells from a port's last few counter readings whether its load is flat.
#pragma once

#include <array>
#include <optional>

#include "core/base/rate.hpp"
#include "core/base/time.hpp"

namespace bottleneck {

struct Plateau {
  BitsPerSecond rate;
  Time since;
  Duration length;
  bool discarding = false;  ///< throughout, and more than a trickle
};

class PlateauFinder {
 public:
  /// Counts since any fixed time.
  struct Mark {
    Time time;
    double bits = 0;
    double discards = 0;
  };

  /// Ignores a mark that is less than `least_step` after the one before.
  void add(const Mark& mark, Duration least_step);
  std::optional<Plateau> find() const;

 private:
  static constexpr std::size_t steps = 4;

  std::array<Mark, steps + 1> marks_{};  ///< the latest last
  std::size_t count_ = 0;
};

}  // namespace bottleneck
