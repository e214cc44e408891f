// Drifts rise from minus infinity. Below zero, only links that lost room can fill. At zero, every link that has
// no room left stops its flows, which is most of a large knot and costs nothing. Above zero rise only the cohorts
// whose links all have room.
#include "core/theory/ties.hpp"

#include <string>

#include "core/base/hash_map.hpp"

namespace bottleneck {
namespace {

std::uint64_t link_bit(LinkId link) {
  constexpr std::uint64_t golden_ratio = 0x9e3779b97f4a7c15;
  return std::uint64_t{1} << (link.index() * golden_ratio >> 58U);
}

}  // namespace

Ties::Ties(const Network& network, const Structure& structure) : network_(network) {
  if (std::ranges::none_of(structure.knots, &Knot::tied)) {
    return;
  }
  form_cohorts(structure);
  links_.resize(network.links.size());
  response_of_.resize(network.links.size());
  for (const CohortId cohort : cohorts_.ids()) {
    for (const LinkId link : bottlenecks_[cohort]) {
      links_[link].held_weight += cohorts_[cohort].weight;
    }
  }
  held_ = IdLists<LinkId, CohortId>::grouped(links_.size(), [&](const auto& emit) {
    for (const CohortId cohort : cohorts_.ids()) {
      for (const LinkId link : bottlenecks_[cohort]) {
        emit(link, cohort);
      }
    }
  });
  candidates_ = IdLists<LinkId, Candidate>::grouped(links_.size(), [&](const auto& emit) {
    for (const CohortId cohort : cohorts_.ids()) {
      std::uint64_t bits = 0;
      for (const LinkId link : bottlenecks_[cohort]) {
        bits |= link_bit(link);
      }
      if (!cohorts_[cohort].at_demand) {
        emit(bottlenecks_[cohort].front(), Candidate{bits, cohort});
      }
    }
  });
}

void Ties::form_cohorts(const Structure& structure) {
  cohort_of_.resize(network_.flows.size());
  HashMap<std::string, CohortId> known;
  std::vector<FlowId> tied;
  for (const KnotId knot : structure.knots.ids()) {
    if (structure.knots[knot].tied) {
      tied.insert(tied.end(), structure.knot_flows[knot].begin(), structure.knot_flows[knot].end());
    }
  }
  std::vector<LinkId> links;
  std::string key;
  const auto enrol = [&](FlowId flow) {
    links.clear();
    structure.each_holder(flow, network_, [&](LinkId link) { links.push_back(link); });
    std::ranges::sort(links);
    const bool at_demand = structure.flows[flow].at_demand;
    key.assign(reinterpret_cast<const char*>(links.data()), links.size() * sizeof(LinkId));
    key += static_cast<char>(at_demand);
    CohortId& cohort = known[key];
    if (!cohort) {
      cohort = cohorts_.add({.at_demand = at_demand});
      bottlenecks_.add(links);
    }
    cohorts_[cohort].weight += structure.weight(flow, network_);
    cohort_of_[flow] = cohort;
  };
  network_.paths.visit_scattered(tied, enrol, structure.flows);
  flows_ = IdLists<CohortId, FlowId>::grouped(cohorts_.size(), [&](const auto& emit) {
    for (const FlowId flow : cohort_of_.ids()) {
      if (cohort_of_[flow]) {
        emit(cohort_of_[flow], flow);
      }
    }
  });
}

std::span<const CohortDrift> Ties::settle(std::span<const Room> rooms, FlowId pinned) {
  drifts_.clear();
  if (rooms.size() > 1 || pinned) {
    settle_anew(rooms, pinned);
  } else if (!rooms.empty() && without_rounding(rooms.front().amount) != 0) {
    scale_response(rooms.front());
  }
  return drifts_;
}

/// Most changes reach a knot by one link. The drifts are then proportional to the room, given its sign.
void Ties::scale_response(Room room) {
  constexpr std::size_t longest_kept = 32;
  ResponseId& response = response_of_[room.link][room.amount > 0 ? 1 : 0];
  if (response) {
    drifts_.assign(responses_[response].begin(), responses_[response].end());
    work_ += 1 + drifts_.size();
  } else {
    const Room unit{room.link, std::copysign(1.0, room.amount)};
    settle_anew({&unit, 1}, {});
    response = drifts_.size() <= longest_kept ? responses_.add(drifts_) : ResponseId{};
  }
  for (CohortDrift& moved : drifts_) {
    moved.drift *= std::abs(room.amount);
  }
}

[[gnu::flatten, gnu::noinline]] void Ties::settle_anew(std::span<const Room> rooms, FlowId pinned) {
  ++call_;
  reached_.clear();
  for (const Room& room : rooms) {
    reach(room.link).room += room.amount;
  }
  settle_losers();
  if (std::ranges::any_of(reached_, [&](LinkId link) { return links_[link].has_room(); })) {
    find_gainers(pinned);
    settle_gainers(pinned);
  }
}

Ties::TiedLink& Ties::reach(LinkId link) {
  TiedLink& state = links_[link];
  if (state.reached_in != call_) {
    state.reached_in = call_;
    state.room = 0;
    state.weight = state.held_weight;
    state.unsettled = static_cast<std::uint32_t>(held_[link].size());
    reached_.push_back(link);
  }
  return state;
}

void Ties::settle_losers() {
  const auto queue_if_short = [&](LinkId link) {
    const TiedLink& state = links_[link];
    if (state.unsettled > 0 && state.room < -negligible_drift) {
      heap_.push(state.room / state.weight, link);
    }
  };
  std::ranges::for_each(reached_, queue_if_short);
  while (!heap_.empty()) {
    const double drift = heap_.top_key();
    const LinkId link = heap_.pop();
    if (links_[link].unsettled == 0 || links_[link].room / links_[link].weight > drift) {
      queue_if_short(link);
      continue;
    }
    work_ += held_[link].size();
    for (const CohortId cohort : held_[link]) {
      if (cohorts_[cohort].settled_in != call_) {
        stop(cohort, cohorts_[cohort].weight, drift);
      }
    }
  }
}

void Ties::find_gainers(FlowId pinned) {
  std::uint64_t open_bits = 0;
  for (const LinkId link : reached_) {
    TiedLink& state = links_[link];
    state.open = state.has_room();
    open_bits |= state.open ? link_bit(link) : 0;
    state.weight = 0;
    state.unsettled = 0;
    state.rising.clear();
  }
  const auto is_open = [&](LinkId link) { return links_[link].reached_in == call_ && links_[link].open; };
  for (const LinkId first : reached_) {
    if (!links_[first].open) {
      continue;
    }
    work_ += 1 + candidates_[first].size() / 4;
    for (const auto& [link_bits, cohort] : candidates_[first]) {
      if ((link_bits & ~open_bits) != 0 || !std::ranges::all_of(bottlenecks_[cohort], is_open) ||
          cohorts_[cohort].settled_in == call_ || free_weight(cohort, pinned) <= 0) {
        continue;
      }
      for (const LinkId link : bottlenecks_[cohort]) {
        links_[link].weight += free_weight(cohort, pinned);
        links_[link].rising.push_back(cohort);
        ++links_[link].unsettled;
      }
    }
  }
}

void Ties::settle_gainers(FlowId pinned) {
  const auto queue_if_rising = [&](LinkId link) {
    if (const TiedLink& state = links_[link]; state.unsettled > 0) {
      heap_.push(state.room / state.weight, link);
    }
  };
  std::ranges::for_each(reached_, queue_if_rising);
  while (!heap_.empty()) {
    const double drift = heap_.top_key();
    const LinkId link = heap_.pop();
    if (links_[link].unsettled == 0 || links_[link].room / links_[link].weight > drift) {
      queue_if_rising(link);
      continue;
    }
    for (const CohortId cohort : links_[link].rising) {
      if (cohorts_[cohort].settled_in != call_) {
        stop(cohort, free_weight(cohort, pinned), drift);
      }
    }
  }
}

void Ties::stop(CohortId cohort, double weight, double drift) {
  cohorts_[cohort].settled_in = call_;
  drifts_.push_back({cohort, drift});
  work_ += 4 * bottlenecks_[cohort].size();
  for (const LinkId link : bottlenecks_[cohort]) {
    TiedLink& state = reach(link);
    state.room -= drift * weight;
    state.weight -= weight;
    --state.unsettled;
  }
}

double Ties::free_weight(CohortId cohort, FlowId pinned) const {
  const bool has_pinned = pinned && cohort_of_[pinned] == cohort;
  return cohorts_[cohort].weight - (has_pinned ? network_.flows[pinned].weight : 0);
}

}  // namespace bottleneck
