// The rooms of many walks, each waiting at a stop until its turn comes.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "core/base/id.hpp"

namespace bottleneck {

inline constexpr std::size_t most_walks = 64;
/// A bit for each walk.
using WalkSet = std::uint64_t;
using ByWalk = std::array<double, most_walks>;

using StopId = Id<struct StopTag>;
/// A stop has a seat for each of its links.
using SeatId = Id<struct SeatTag>;

struct Seat {
  StopId stop;
  SeatId id;
};

/// Stops are called in rising order, and only higher ones may be joined meanwhile.
class WaitingRooms {
 public:
  WaitingRooms() = default;
  WaitingRooms(std::size_t stops, std::size_t seats, std::size_t width)
      : stride_(width | 1U),
        rooms_(seats * stride_),
        walks_(stops),
        stops_(stops / word_bits + 1),
        first_word_(stops_.size()) {}

  /// By walk. Whoever adds to these must `join` the stop, and whoever leaves it must empty them.
  std::span<double> rooms(SeatId seat) { return {&rooms_[seat.index() * stride_], stride_}; }

  void join(StopId stop, WalkSet walks) {
    if (std::exchange(walks_[stop], walks_[stop] | walks) == 0 && walks != 0) {
      const std::size_t word = stop.index() / word_bits;
      stops_[word] |= std::uint64_t{1} << stop.index() % word_bits;
      first_word_ = std::min(first_word_, word);
      end_word_ = std::max(end_word_, word + 1);
    }
  }

  /// The lowest stop at which a walk waits, if there is one.
  StopId next() {
    for (; first_word_ < end_word_; ++first_word_) {
      if (const std::uint64_t word = stops_[first_word_]; word != 0) {
        return StopId{first_word_ * word_bits + static_cast<std::size_t>(std::countr_zero(word))};
      }
    }
    first_word_ = stops_.size();
    end_word_ = 0;
    return {};
  }

  /// Returns the walks that waited there.
  WalkSet leave(StopId stop) {
    stops_[stop.index() / word_bits] &= ~(std::uint64_t{1} << stop.index() % word_bits);
    return std::exchange(walks_[stop], 0);
  }

 private:
  static constexpr std::size_t word_bits = 64;

  std::size_t stride_ = 1;  ///< odd, or the rooms of one walk would share a few sets of the cache
  std::vector<double> rooms_;
  IdVector<StopId, WalkSet> walks_;
  std::vector<std::uint64_t> stops_;  ///< a bit for each at which some walk waits
  std::size_t first_word_ = 0;
  std::size_t end_word_ = 0;
};

}  // namespace bottleneck
