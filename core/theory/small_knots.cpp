#include "core/theory/small_knots.hpp"

#include <cstring>
#include <limits>

#include "core/base/bits.hpp"

namespace bottleneck {
namespace {

/// Lanes that are worked on at once: two on any processor, four with AVX2.
using TwoLanes = double __attribute__((vector_size(2 * sizeof(double))));
using FourLanes = double __attribute__((vector_size(4 * sizeof(double))));

/// Finite, so that it gives zero when it is multiplied by no weight.
constexpr double never_fills = std::numeric_limits<double>::max();

/// The water-filling. A demand counts as one more link, whose room stays zero.
template <class Group>
class LaneFilling {
 public:
  LaneFilling(std::span<const SmallKnots::Member> members, std::span<const SmallKnots::Lanes> rooms)
      : members_(members), links_(rooms.size()) {
    std::array<double, SmallKnots::most_links + 1> weights{};
    for (std::size_t i = 0; i < members.size(); ++i) {
      for_each_group([&](std::size_t group) {
        rising_[i][group] = Group{} + members[i].weight;
        drifts_[i][group] = Group{};
      });
      for_each_bit(members[i].holders, [&](std::size_t holder) { weights[holder] += members[i].weight; });
    }
    holder_count_ = links_ + (weights[links_] > 0 ? 1 : 0);
    for (std::size_t i = 0; i < holder_count_; ++i) {
      for_each_group([&](std::size_t group) {
        holders_[i].room[group] = Group{};
        if (i < links_) {
          std::memcpy(&holders_[i].room[group], &rooms[i][group * width], sizeof(Group));
        }
        holders_[i].weight[group] = Group{} + weights[i];
      });
    }
  }

  /// Returns the rounds that it took.
  std::size_t run(std::span<SmallKnots::Lanes> drifts) {
    Groups level = next_level();
    for (std::size_t round = 1; round < holder_count_; ++round) {
      for (std::size_t member = 0; member < members_.size(); ++member) {
        stop_if_held(member, level);
      }
      // What one flow gives up raises no other flow's demand.
      for_each_group([&](std::size_t i) { holders_[links_].room[i] = Group{}; });
      level = next_level();
    }
    // The last holder stops all that still rise.
    for (std::size_t member = 0; member < members_.size(); ++member) {
      for_each_group([&](std::size_t i) {
        const Group drift = drifts_[member][i] + (rising_[member][i] > 0 ? level[i] : 0);
        std::memcpy(&drifts[member][i * width], &drift, sizeof drift);
      });
    }
    return holder_count_;
  }

 private:
  static constexpr std::size_t width = sizeof(Group) / sizeof(double);
  /// Never copied whole: g++ does that in narrower pieces, and the next read stalls on them.
  using Groups = std::array<Group, SmallKnots::Lanes().size() / width>;

  struct Holder {
    Groups room;
    Groups weight;  ///< of the members that still rise
    Groups share;
  };

  template <class Visit>
  static void for_each_group(const Visit& visit) {
#pragma GCC unroll 4
    for (std::size_t group = 0; group < std::tuple_size_v<Groups>; ++group) {
      visit(group);
    }
  }

  /// The drift at which the next holder fills. Weights are added up anew in each round, so that a holder with nothing
  /// left to rise has a weight of exactly zero.
  Groups next_level() {
    Groups level;
    for_each_group([&](std::size_t i) { level[i] = Group{} + never_fills; });
    for (Holder& holder : std::span(holders_).first(holder_count_)) {
      for_each_group([&](std::size_t i) {
        const Group weight = holder.weight[i];
        holder.weight[i] = Group{};
        const Group quotient = holder.room[i] / weight;
        const Group share = weight > 0 ? quotient : never_fills;
        holder.share[i] = share;
        level[i] = share < level[i] ? share : level[i];
      });
    }
    return level;
  }

  void stop_if_held(std::size_t member, const Groups& level) {
    Groups rising;
    for_each_group([&](std::size_t i) { rising[i] = rising_[member][i]; });
    for_each_bit(members_[member].holders, [&](std::size_t holder) {
      for_each_group([&](std::size_t i) { rising[i] = holders_[holder].share[i] > level[i] ? rising[i] : 0; });
    });
    Groups taken;
    for_each_group([&](std::size_t i) {
      const Group stopped = rising_[member][i] - rising[i];
      rising_[member][i] = rising[i];
      drifts_[member][i] += stopped > 0 ? level[i] : 0;
      taken[i] = stopped * level[i];
    });
    for_each_bit(members_[member].holders, [&](std::size_t holder) {
      for_each_group([&](std::size_t i) {
        holders_[holder].room[i] -= taken[i];
        holders_[holder].weight[i] += rising[i];
      });
    });
  }

  std::span<const SmallKnots::Member> members_;
  std::size_t links_;
  std::size_t holder_count_ = 0;
  std::array<Holder, SmallKnots::most_links + 1> holders_;
  std::array<Groups, SmallKnots::most_cohorts> rising_;  ///< each member's weight, until it stops
  std::array<Groups, SmallKnots::most_cohorts> drifts_;
};

template <class Group>
std::size_t fill_lanes(std::span<const SmallKnots::Member> members, std::span<const SmallKnots::Lanes> rooms,
                       std::span<SmallKnots::Lanes> drifts) {
  return LaneFilling<Group>(members, rooms).run(drifts);
}

#ifdef __x86_64__
[[gnu::flatten, gnu::target("avx2")]] std::size_t fill_lanes_with_avx2(std::span<const SmallKnots::Member> members,
                                                                       std::span<const SmallKnots::Lanes> rooms,
                                                                       std::span<SmallKnots::Lanes> drifts) {
  return fill_lanes<FourLanes>(members, rooms, drifts);
}
#endif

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
  const std::uint64_t steps_per_round = steps_per_member_and_round * members_[knot].size();
#ifdef __x86_64__
  if (may_use_avx2_ && __builtin_cpu_supports("avx2")) {
    return steps_per_round * fill_lanes_with_avx2(members_[knot], rooms, drifts);
  }
#endif
  return steps_per_round * fill_lanes<TwoLanes>(members_[knot], rooms, drifts);
}

}  // namespace bottleneck
