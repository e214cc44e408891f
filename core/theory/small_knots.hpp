// What `Ties::settle` comes to for a knot of a few links, for several changes side by side. A live network has hundreds
// of such knots, each gradient passes through many, and which link fills first is chance: so no branch depends on it.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "core/theory/ties.hpp"

namespace bottleneck {

class SmallKnots {
 public:
  using Key = Id<struct SmallKnotTag>;

  static constexpr std::size_t most_links = 12;
  static constexpr std::size_t most_cohorts = 24;
  /// One value for each change.
  using Lanes = std::array<double, 8>;

  struct Member {
    CohortId cohort;
    std::uint32_t holders = 0;  ///< a bit for each link, in the order of the knot, and then one for its demand
    double weight = 0;
  };

  /// The results are the same whether or not it uses AVX2, where the processor has that.
  explicit SmallKnots(bool may_use_avx2 = true) : may_use_avx2_(may_use_avx2) {}

  /// Returns none unless the knot is tied and small.
  Key add(KnotId knot, const Structure& structure, const Ties& ties);
  std::span<const Member> members(Key knot) const { return members_[knot]; }

  /// Gives the drift of each member when each link gets its `rooms`. Returns the steps that it took.
  std::uint64_t settle(Key knot, std::span<const Lanes> rooms, std::span<Lanes> drifts) const;

 private:
  [[maybe_unused]] bool may_use_avx2_;
  IdLists<Key, Member> members_;
};

}  // namespace bottleneck
