#include "core/theory/small_knots.hpp"

#include <bit>
#include <limits>

#include "core/base/bits.hpp"

namespace bottleneck {
namespace {

/// Two lanes, which every processor can work on at once.
using Pair = double __attribute__((vector_size(2 * sizeof(double))));
using Pairs = std::array<Pair, sizeof(SmallKnots::Lanes) / sizeof(Pair)>;

/// Finite, so that it gives zero when it is multiplied by no weight.
constexpr double never_fills = std::numeric_limits<double>::max();

template <class Visit>
void for_each_pair(const Visit& visit) {
#pragma GCC unroll 4
  for (std::size_t pair = 0; pair < std::tuple_size_v<Pairs>; ++pair) {
    visit(pair);
  }
}

/// The water-filling. A demand counts as one more link, whose room stays zero.
class LaneFilling {
 public:
  LaneFilling(std::span<const SmallKnots::Member> members, std::span<const SmallKnots::Lanes> rooms)
      : members_(members), links_(rooms.size()) {
    std::array<double, SmallKnots::most_links + 1> weights{};
    for (std::size_t i = 0; i < members.size(); ++i) {
      rising_[i].fill(Pair{} + members[i].weight);
      drifts_[i] = {};
      for_each_bit(members[i].holders, [&](std::size_t holder) { weights[holder] += members[i].weight; });
    }
    holder_count_ = links_ + (weights[links_] > 0 ? 1 : 0);
    for (std::size_t i = 0; i < holder_count_; ++i) {
      holders_[i].room = i < links_ ? std::bit_cast<Pairs>(rooms[i]) : Pairs{};
      holders_[i].weight.fill(Pair{} + weights[i]);
    }
  }

  /// Returns the rounds that it took.
  std::size_t run(std::span<SmallKnots::Lanes> drifts) {
    Pairs level = next_level();
    for (std::size_t round = 1; round < holder_count_; ++round) {
      for (std::size_t member = 0; member < members_.size(); ++member) {
        stop_if_held(member, level);
      }
      holders_[links_].room = {};  // what one flow gives up raises no other flow's demand
      level = next_level();
    }
    // The last holder stops all that still rise.
    for (std::size_t member = 0; member < members_.size(); ++member) {
      for_each_pair([&](std::size_t i) { drifts_[member][i] += rising_[member][i] > 0 ? level[i] : 0; });
      drifts[member] = std::bit_cast<SmallKnots::Lanes>(drifts_[member]);
    }
    return holder_count_;
  }

 private:
  struct Holder {
    Pairs room;
    Pairs weight;  ///< of the members that still rise
    Pairs share;
  };

  /// The drift at which the next holder fills. Weights are added up anew in each round, so that a holder with nothing
  /// left to rise has a weight of exactly zero.
  Pairs next_level() {
    Pairs level;
    level.fill(Pair{} + never_fills);
    for (Holder& holder : std::span(holders_).first(holder_count_)) {
      for_each_pair([&](std::size_t i) {
        const Pair weight = std::exchange(holder.weight[i], Pair{});
        const Pair quotient = holder.room[i] / weight;
        const Pair share = weight > 0 ? quotient : never_fills;
        holder.share[i] = share;
        level[i] = share < level[i] ? share : level[i];
      });
    }
    return level;
  }

  void stop_if_held(std::size_t member, const Pairs& level) {
    Pairs rising = rising_[member];
    for_each_bit(members_[member].holders, [&](std::size_t holder) {
      for_each_pair([&](std::size_t i) { rising[i] = holders_[holder].share[i] > level[i] ? rising[i] : 0; });
    });
    Pairs taken;
    for_each_pair([&](std::size_t i) {
      const Pair stopped = std::exchange(rising_[member][i], rising[i]) - rising[i];
      drifts_[member][i] += stopped > 0 ? level[i] : 0;
      taken[i] = stopped * level[i];
    });
    for_each_bit(members_[member].holders, [&](std::size_t holder) {
      for_each_pair([&](std::size_t i) {
        holders_[holder].room[i] -= taken[i];
        holders_[holder].weight[i] += rising[i];
      });
    });
  }

  std::span<const SmallKnots::Member> members_;
  std::size_t links_;
  std::size_t holder_count_ = 0;
  std::array<Holder, SmallKnots::most_links + 1> holders_;
  std::array<Pairs, SmallKnots::most_cohorts> rising_;  ///< each member's weight, until it stops
  std::array<Pairs, SmallKnots::most_cohorts> drifts_;
};

}  // namespace

SmallKnots::Key SmallKnots::add(KnotId knot, const Structure& structure, const Ties& ties) {
  const auto links = structure.knot_links[knot];
  if (!structure.knots[knot].tied || links.size() > most_links) {
    return {};
  }
  std::vector<Member> members;
  for (const FlowId flow : structure.knot_flows[knot]) {
    const CohortId cohort = ties.cohort_of(flow);
    if (ties.flows_of(cohort).front() != flow) {
      continue;
    }
    std::uint32_t holders = structure.flows[flow].at_demand ? 1U << links.size() : 0;
    for (const LinkId link : ties.holders_of(cohort)) {
      holders |= 1U << (std::ranges::find(links, link) - links.begin());
    }
    members.push_back({cohort, holders, ties.weight_of(cohort)});
  }
  return members.size() <= most_cohorts ? members_.add(members) : Key{};
}

[[gnu::flatten, gnu::noinline]] std::uint64_t SmallKnots::settle(Key knot, std::span<const Lanes> rooms,
                                                                 std::span<Lanes> drifts) const {
  constexpr std::uint64_t steps_per_member_and_round = 3;
  return steps_per_member_and_round * members_[knot].size() * LaneFilling(members_[knot], rooms).run(drifts);
}

}  // namespace bottleneck
