// How a small change settles inside a tied knot: the same water-filling as for rates, run on drifts.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include "core/theory/min_heap.hpp"
#include "core/theory/structure.hpp"

namespace bottleneck {

/// A change this small, next to a unit change, is rounding.
inline constexpr double negligible_drift = 1e-13;

inline double without_rounding(double drift) {
  return std::abs(drift) <= negligible_drift ? 0 : drift;
}

/// A cohort is the flows of a tied knot that the same things hold. They drift alike, per unit of weight.
using CohortId = Id<struct CohortTag>;

/// Capacity that a link has gained for the flows it holds, or lost if negative.
struct Room {
  LinkId link;
  double amount = 0;
};

struct CohortDrift {
  CohortId cohort;
  double drift = 0;
};

class Ties {
 public:
  Ties(const Network& network, const Structure& structure);

  std::size_t cohort_count() const { return cohorts_.size(); }
  /// Only for a flow of a tied knot.
  CohortId cohort_of(FlowId flow) const { return cohort_of_[flow]; }
  std::span<const FlowId> flows_of(CohortId cohort) const { return flows_[cohort]; }
  std::span<const LinkId> holders_of(CohortId cohort) const { return bottlenecks_[cohort]; }
  double weight_of(CohortId cohort) const { return cohorts_[cohort].weight; }

  /// The cohorts that move when links of one knot get `rooms`; valid until the next call. The cost follows the
  /// links that the change reaches, not the size of the knot. A `pinned` flow takes no part.
  std::span<const CohortDrift> settle(std::span<const Room> rooms, FlowId pinned = {});

  /// Steps taken by all calls so far.
  std::uint64_t work() const { return work_; }

 private:
  using ResponseId = Id<struct ResponseTag>;

  struct Cohort {
    double weight = 0;
    bool at_demand = false;
    std::uint64_t settled_in = 0;  ///< the call that last stopped it
  };
  struct TiedLink {
    double held_weight = 0;
    std::uint64_t reached_in = 0;  ///< the call to which the fields below belong
    double room = 0;
    double weight = 0;  ///< of the cohorts still to settle
    std::uint32_t unsettled = 0;
    bool open = false;  ///< room is left after the losers have settled
    std::vector<CohortId> rising;

    bool has_room() const { return unsettled > 0 && room > negligible_drift; }
  };
  /// A cohort that could gain, filed under its first link, with one bit for each of its links as a quick test.
  struct Candidate {
    std::uint64_t link_bits = 0;
    CohortId cohort;
  };

  void form_cohorts(const Structure& structure);
  void scale_response(Room room);
  void settle_anew(std::span<const Room> rooms, FlowId pinned);
  TiedLink& reach(LinkId link);
  void settle_losers();
  void find_gainers(FlowId pinned);
  void settle_gainers(FlowId pinned);
  void stop(CohortId cohort, double weight, double drift);
  double free_weight(CohortId cohort, FlowId pinned) const;

  const Network& network_;
  IdVector<FlowId, CohortId> cohort_of_;
  IdVector<CohortId, Cohort> cohorts_;
  IdLists<CohortId, FlowId> flows_;
  IdLists<CohortId, LinkId> bottlenecks_;
  IdLists<LinkId, CohortId> held_;
  IdLists<LinkId, Candidate> candidates_;
  IdVector<LinkId, TiedLink> links_;
  IdVector<LinkId, std::array<ResponseId, 2>> response_of_;  ///< to a unit of room lost, and to one gained
  IdLists<ResponseId, CohortDrift> responses_;

  std::uint64_t call_ = 0;
  std::uint64_t work_ = 0;
  std::vector<LinkId> reached_;
  MinHeap<LinkId> heap_;
  std::vector<CohortDrift> drifts_;
};

}  // namespace bottleneck
