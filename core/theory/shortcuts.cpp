#include "core/theory/shortcuts.hpp"

namespace bottleneck {
namespace {

/// 64 MB of edges. Past this, lists keep their direct edges, which is as exact and slower to follow.
constexpr std::size_t most_collapsed_edges = 4'000'000;

}  // namespace

Shortcuts::Shortcuts(const Network& network, const Structure& structure, const Ties& ties, std::uint64_t budget)
    : network_(network),
      structure_(structure),
      budget_(budget),
      reaches_tie_(network.links.size()),
      of_knot_(structure.knots.size()),
      of_cohort_(ties.cohort_count()),
      sums_(network.links.size()) {
  bool tie_behind = false;
  for (std::size_t index = structure.knots.size(); index-- > 0;) {
    const KnotId knot{index};
    if (structure.knots[knot].tied) {
      tie_behind = true;
      for (const FlowId flow : structure.knot_flows[knot]) {
        if (const CohortId cohort = ties.cohort_of(flow); !of_cohort_[cohort]) {
          of_cohort_[cohort] = add_list(knot, ties.flows_of(cohort), 1);
        }
      }
      for (const LinkId link : structure.knot_links[knot]) {
        reaches_tie_[link] = 1;
      }
    } else if (tie_behind) {
      of_knot_[knot] = add_list(knot, structure.knot_flows[knot], 1 / structure.knots[knot].weight);
      reaches_tie_[structure.knot_links[knot].front()] = direct_.empty() ? 0 : 1;
    }
  }
}

Shortcuts::ListId Shortcuts::add_list(KnotId knot, std::span<const FlowId> flows, double drift) {
  network_.paths.visit_scattered(flows, [&](FlowId flow) {
    for (const LinkId link : network_.paths[flow]) {
      if (reaches_tie(link) && structure_.links[link].knot != knot) {
        add_room(link, -drift * structure_.weight(flow, network_));
      }
    }
  });
  take_rooms(direct_);
  if (work_ > budget_ || lists_.item_count() > most_collapsed_edges) {
    all_end_at_ties_ = false;
    return lists_.add(direct_);
  }

  for (const auto& [link, amount] : direct_) {
    const KnotId next = structure_.links[link].knot;
    if (structure_.knots[next].tied) {
      add_room(link, amount);
      continue;
    }
    work_ += from_knot(next).size();
    for (const Room& behind : from_knot(next)) {
      add_room(behind.link, amount * behind.amount);
    }
  }
  take_rooms(collapsed_);
  return lists_.add(collapsed_);
}

void Shortcuts::add_room(LinkId link, double amount) {
  if (sums_[link] == 0) {
    summed_.push_back(link);
  }
  sums_[link] += amount;
}

void Shortcuts::take_rooms(std::vector<Room>& rooms) {
  rooms.clear();
  for (const LinkId link : summed_) {
    if (sums_[link] != 0) {
      rooms.push_back({link, std::exchange(sums_[link], 0)});
    }
  }
  summed_.clear();
}

}  // namespace bottleneck
