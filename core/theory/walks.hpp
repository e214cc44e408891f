// Follows changes of room from tie to tie, and adds up what the tied flows that they move are worth. One walk spends
// most of its time waiting for its last step, so many go together, knot by knot.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/theory/shortcuts.hpp"
#include "core/theory/small_knots.hpp"
#include "core/theory/waiting_rooms.hpp"

namespace bottleneck {

class Walks {
 public:
  /// The arguments must outlive this. `budget` bounds the steps of all three together.
  Walks(const Structure& structure, Ties& ties, const Shortcuts& shortcuts, std::uint64_t budget)
      : structure_(structure), ties_(ties), shortcuts_(shortcuts), budget_(budget) {}

  /// How many walks can go together: at first none, as each takes memory.
  std::size_t width() const { return width_; }
  /// Only between walks, and up to `most_walks`.
  void widen_to(std::size_t width);

  /// What a unit of each cohort's drift is worth.
  void set_values(IdVector<CohortId, double> values);
  std::uint64_t work() const { return work_ + ties_.work() + shortcuts_.work(); }
  bool over_budget() const { return work() > budget_; }

  /// Only for a link that reaches a tie.
  void give_room(std::size_t walk, LinkId link, double amount);
  /// Returns what that is worth by itself.
  double move_cohort(std::size_t walk, CohortId cohort, double drift);
  bool has_begun(std::size_t walk) const { return (begun_ >> walk & 1U) != 0; }

  /// The worth of all that each walk sets in motion, or NaN if the budget did not last to its end.
  ByWalk finish();

 private:
  /// A whole small knot, or one link of another. They are in the order of the knots.
  struct Stop {
    KnotId knot;
    SeatId first_seat;
    std::uint32_t seats = 1;
    SmallKnots::Key small;
  };

  void add_stop(KnotId knot, std::span<const LinkId> links, SmallKnots::Key small);
  void give_up(std::size_t walk);
  void pass_on(std::size_t walk, std::span<const Room> edges, double factor);
  void queue_room(std::size_t walk, LinkId link, double amount);
  void settle_small(const Stop& stop, WalkSet walks);
  void settle_alone(const Stop& stop, std::size_t walk);
  void settle_gathered(KnotId knot, std::size_t walk);
  void move_member(std::span<const std::uint8_t> walks, const SmallKnots::Member& member, const ByWalk& drifts);
  void settle_other(KnotId knot);
  void abandon(const Stop& stop, WalkSet walks);

  const Structure& structure_;
  Ties& ties_;
  const Shortcuts& shortcuts_;
  std::uint64_t budget_;
  std::uint64_t work_ = 0;
  IdVector<CohortId, double> values_;
  IdVector<StopId, Stop> stops_;
  IdVector<LinkId, Seat> seat_of_;
  IdVector<SeatId, LinkId> seated_;
  SmallKnots smalls_;

  std::size_t width_ = 0;
  WaitingRooms waiting_;
  WalkSet begun_ = 0;
  ByWalk worths_{};
  std::array<std::vector<Room>, most_walks> gathered_;
};

}  // namespace bottleneck
