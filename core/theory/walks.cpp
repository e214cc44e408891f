#include "core/theory/walks.hpp"

#include <bit>
#include <limits>

#include "core/base/bits.hpp"

namespace bottleneck {

void Walks::widen_to(std::size_t width) {
  if (width <= width_) {
    return;
  }
  width_ = width;
  if (ties_.cohort_count() == 0) {
    return;
  }
  smalls_ = SmallKnots();
  stops_.clear();
  seated_.clear();
  seat_of_.resize(structure_.links.size());
  for (const KnotId knot : structure_.knots.ids()) {
    const auto links = structure_.knot_links[knot];
    if (const SmallKnots::Key small = width > 1 ? smalls_.add(knot, structure_, ties_) : SmallKnots::Key{}) {
      add_stop(knot, links, small);
    } else if (structure_.knots[knot].tied ||
               (!shortcuts_.all_end_at_ties() && shortcuts_.reaches_tie(links.front()))) {
      for (const LinkId& link : links) {
        add_stop(knot, {&link, 1}, {});
      }
    }
  }
  waiting_ = WaitingRooms(stops_.size(), seated_.size(), width);
}

void Walks::add_stop(KnotId knot, std::span<const LinkId> links, SmallKnots::Key small) {
  const StopId stop = stops_.add({knot, SeatId{seated_.size()}, static_cast<std::uint32_t>(links.size()), small});
  for (const LinkId link : links) {
    seat_of_[link] = {stop, seated_.add(link)};
  }
}

void Walks::set_values(IdVector<CohortId, double> values) {
  values_ = std::move(values);
}

void Walks::give_room(std::size_t walk, LinkId link, double amount) {
  if (over_budget()) {
    give_up(walk);
  } else if (const KnotId knot = structure_.links[link].knot; structure_.knots[knot].tied) {
    queue_room(walk, link, amount);
  } else {
    pass_on(walk, shortcuts_.from_knot(knot), amount);
  }
}

double Walks::move_cohort(std::size_t walk, CohortId cohort, double drift) {
  pass_on(walk, shortcuts_.from_cohort(cohort), drift);
  return drift * values_[cohort];
}

void Walks::give_up(std::size_t walk) {
  worths_[walk] = std::numeric_limits<double>::quiet_NaN();
  begun_ |= WalkSet{1} << walk;
}

void Walks::pass_on(std::size_t walk, std::span<const Room> edges, double factor) {
  work_ += 1 + edges.size();
  for (const auto& [link, amount] : edges) {
    queue_room(walk, link, amount * factor);
  }
}

void Walks::queue_room(std::size_t walk, LinkId link, double amount) {
  waiting_.rooms(seat_of_[link].id)[walk] += amount;
  waiting_.join(seat_of_[link].stop, WalkSet{1} << walk);
  begun_ |= WalkSet{1} << walk;
}

[[gnu::noinline]] ByWalk Walks::finish() {
  while (const StopId next = waiting_.next()) {
    const Stop& stop = stops_[next];
    if (over_budget()) {
      abandon(stop, waiting_.leave(next));
    } else if (!stop.small) {
      settle_other(stop.knot);
    } else if (const WalkSet walks = waiting_.leave(next); std::has_single_bit(walks)) {
      settle_alone(stop, static_cast<std::size_t>(std::countr_zero(walks)));
    } else {
      settle_small(stop, walks);
    }
  }
  begun_ = 0;
  return std::exchange(worths_, {});
}

[[gnu::noinline, gnu::flatten]] void Walks::settle_small(const Stop& stop, WalkSet walks) {
  constexpr std::size_t lanes = SmallKnots::Lanes().size();
  const auto members = smalls_.members(stop.small);
  std::array<std::uint8_t, most_walks> present;
  std::size_t count = 0;
  for_each_bit(walks, [&](std::size_t walk) { present[count++] = static_cast<std::uint8_t>(walk); });

  std::array<ByWalk, SmallKnots::most_cohorts> drifts;
  for (std::size_t first = 0; first < count; first += lanes) {
    std::array<SmallKnots::Lanes, SmallKnots::most_links> rooms;
    std::array<SmallKnots::Lanes, SmallKnots::most_cohorts> settled;
    for (std::size_t link = 0; link < stop.seats; ++link) {
      const auto given = waiting_.rooms(SeatId{stop.first_seat.index() + link});
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        rooms[link][lane] = std::exchange(given[present[std::min(first + lane, count - 1)]], 0);
      }
    }
    work_ += smalls_.settle(stop.small, std::span(rooms).first(stop.seats), settled);
    for (std::size_t i = 0; i < members.size(); ++i) {
      std::ranges::copy(settled[i], &drifts[i][first]);
    }
  }
  for (std::size_t i = 0; i < members.size(); ++i) {
    move_member(std::span(present).first(count), members[i], drifts[i]);
  }
}

void Walks::move_member(std::span<const std::uint8_t> walks, const SmallKnots::Member& member, const ByWalk& drifts) {
  const double value = values_[member.cohort];
  const double negligible = negligible_drift / member.weight;
  struct Move {
    std::size_t walk;
    double drift;
  };
  std::array<Move, most_walks> moves;
  std::size_t count = 0;
  WalkSet moved = 0;
  for (std::size_t i = 0; i < walks.size(); ++i) {
    const auto counts = static_cast<std::size_t>(std::abs(drifts[i]) > negligible);
    worths_[walks[i]] += value * drifts[i];
    moved |= counts << walks[i];
    moves[count] = {walks[i], drifts[i]};
    count += counts;
  }
  const auto edges = count > 0 ? shortcuts_.from_cohort(member.cohort) : std::span<const Room>();
  for (const auto [link, amount] : edges) {
    const auto rooms = waiting_.rooms(seat_of_[link].id);
    for (const auto& [walk, drift] : std::span(moves).first(count)) {
      rooms[walk] += amount * drift;
    }
    waiting_.join(seat_of_[link].stop, moved);
  }
  work_ += (1 + edges.size()) * (1 + walks.size() / 4);
}

[[gnu::noinline, gnu::flatten]] void Walks::settle_other(KnotId knot) {
  WalkSet present = 0;
  for (StopId stop = waiting_.next(); stop && stops_[stop].knot == knot; stop = waiting_.next()) {
    const SeatId seat = stops_[stop].first_seat;
    const WalkSet walks = waiting_.leave(stop);
    present |= walks;
    for_each_bit(walks, [&](std::size_t walk) {
      gathered_[walk].push_back({seated_[seat], std::exchange(waiting_.rooms(seat)[walk], 0)});
    });
  }
  for_each_bit(present, [&](std::size_t walk) { settle_gathered(knot, walk); });
}

/// For one walk, most lanes would be idle.
void Walks::settle_alone(const Stop& stop, std::size_t walk) {
  for (std::size_t i = 0; i < stop.seats; ++i) {
    const SeatId seat{stop.first_seat.index() + i};
    if (const double amount = std::exchange(waiting_.rooms(seat)[walk], 0); amount != 0) {
      gathered_[walk].push_back({seated_[seat], amount});
    }
  }
  settle_gathered(stop.knot, walk);
}

void Walks::settle_gathered(KnotId knot, std::size_t walk) {
  if (structure_.knots[knot].tied) {
    double worth = 0;
    for (const auto& [cohort, drift] : ties_.settle(gathered_[walk])) {
      worth += move_cohort(walk, cohort, drift);
    }
    worths_[walk] += worth;
  } else {
    pass_on(walk, shortcuts_.from_knot(knot), gathered_[walk].front().amount);
  }
  gathered_[walk].clear();
}

void Walks::abandon(const Stop& stop, WalkSet walks) {
  for_each_bit(walks, [&](std::size_t walk) {
    give_up(walk);
    for (std::size_t i = 0; i < stop.seats; ++i) {
      waiting_.rooms(SeatId{stop.first_seat.index() + i})[walk] = 0;
    }
  });
}

}  // namespace bottleneck
