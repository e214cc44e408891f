// What untied knots pass on is linear, so a chain of them collapses into direct edges to the ties behind it.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/theory/ties.hpp"

namespace bottleneck {

class Shortcuts {
 public:
  /// After `budget` steps it collapses no more chains.
  Shortcuts(const Network& network, const Structure& structure, const Ties& ties, std::uint64_t budget);

  std::uint64_t work() const { return work_; }
  /// False if some chains were left as they are.
  bool all_end_at_ties() const { return all_end_at_ties_; }

  /// Whether a change of room on this link is at a tie, or can arrive at one.
  bool reaches_tie(LinkId link) const { return reaches_tie_[link] != 0; }
  /// The room that links further down gain per unit of room on the link of an untied knot.
  std::span<const Room> from_knot(KnotId knot) const { return lists_[of_knot_[knot]]; }
  /// The room that links further down gain per unit of the cohort's drift.
  std::span<const Room> from_cohort(CohortId cohort) const { return lists_[of_cohort_[cohort]]; }

 private:
  using ListId = Id<struct ShortcutListTag>;

  ListId add_list(KnotId knot, std::span<const FlowId> flows, double drift);
  void add_room(LinkId link, double amount);
  void take_rooms(std::vector<Room>& rooms);

  const Network& network_;
  const Structure& structure_;
  std::uint64_t budget_;
  std::uint64_t work_ = 0;
  bool all_end_at_ties_ = true;
  IdVector<LinkId, std::uint8_t> reaches_tie_;
  IdLists<ListId, Room> lists_;
  IdVector<KnotId, ListId> of_knot_;
  IdVector<CohortId, ListId> of_cohort_;

  IdVector<LinkId, double> sums_;
  std::vector<LinkId> summed_;
  std::vector<Room> direct_;
  std::vector<Room> collapsed_;
};

}  // namespace bottleneck
