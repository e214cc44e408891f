// The meter's pass over all connections, once per report.
#include <algorithm>
#include <functional>
#include <numeric>

#include "core/traffic/meter/meter.hpp"

namespace bottleneck {
namespace {

/// Ten samples give a rate to within a third; fewer say little more than that the connection exists.
constexpr float least_flow_samples = 10;
constexpr float least_flow_seconds = 2;
constexpr std::size_t sweep_group = 32;
/// Cuts nothing off, but shows the compiler that a device fits its field.
constexpr std::uint32_t device_mask = (1U << 30U) - 1;
constexpr double lateness_memory = 300;
/// A flow stays one down to this share of what it took to become one.
constexpr float flow_hysteresis = 0.5;

}  // namespace

class Meter::Sweep {
 public:
  Sweep(Meter& meter, Time time)
      : meter_(meter), time_(time), now_(meter.seconds(time)), result_(std::exchange(meter.pending_, {})) {
    result_.time = time;
    result_.flows.reserve(meter.flows_last_time_);
    result_.sightings.reserve(meter.flows_last_time_, meter.sightings_last_time_);
    candidates_.reserve(meter.flows_last_time_);
  }

  [[gnu::flatten]] Measurement run() && {
    const std::size_t most = meter_.settings_.max_flows;
    reserve_in_large_pages(places_, meter_.places_.extent());
    for (const PlaceId place : meter_.places_.ids()) {
      places_.emplace_back().device = meter_.places_[place].device().index() & device_mask;
    }
    for (const ConnectionId connection : meter_.connections_.ids()) {
      if (connection.index() % sweep_group == 0) {
        fetch_group_from(ConnectionId{connection.index() + sweep_group});
      }
      if (meter_.connections_[connection].first) {
        visit(connection);
      }
      // In the first sweeps of a large network, every connection is a candidate.
      if (candidates_.size() > most + most / 2 + sweep_group) {
        keep_fastest();
      }
    }
    add_overflow();
    meter_.flows_last_time_ = candidates_.size();
    meter_.sightings_last_time_ = result_.sightings.item_count();
    if (candidates_.size() > most) {
      keep_fastest();
    }
    meter_.slowest_kept_ = slowest_kept_.value_or(meter_.slowest_kept_ * (candidates_.size() < most ? 0.5 : 1));
    list_places();
    forget_unused_places();
    list_devices();
    return std::move(result_);
  }

 private:
  /// All that an observation needs of its place, as each costs a read from far memory.
  struct alignas(32) PlaceState {
    Remainder remainder;
    PlaceId id;                     ///< in the result, which until the end names places as the meter does
    std::uint32_t device : 30 = 0;  ///< meaningless for a free place, which is never in use or listed
    bool in_use : 1 = false;
    bool listed : 1 = false;
  };

  struct Seen {
    const Entry* entry;
    Estimate estimate;
  };

  struct Candidate {
    ConnectionId connection;
    float rank;
  };

  /// Observations and places lie scattered. Those of a group of connections are asked for together, step by step.
  void fetch_group_from(ConnectionId first) {
    const std::size_t end = std::min(first.index() + sweep_group, meter_.connections_.extent());
    fetched_.clear();
    const auto fetch = [&](ObservationId id) {
      if (id) {
        fetched_.push_back(id);
        __builtin_prefetch(&meter_.observations_[id]);
      }
    };
    for (std::size_t index = first.index(); index < end; ++index) {
      fetch(meter_.connections_[ConnectionId{index}].first);
    }
    for (std::size_t next = 0; next < fetched_.size(); ++next) {  // NOLINT(modernize-loop-convert): it grows
      const Entry& entry = meter_.observations_[fetched_[next]];
      __builtin_prefetch(&places_[entry.place]);
      fetch(entry.next);
    }
  }

  const Device& device_at(PlaceId place) const { return meter_.devices_[DeviceId{places_[place].device}]; }

  Remainder& remainder_of(PlaceId place) {
    places_[place].listed = true;
    return places_[place].remainder;
  }

  void leave_out(PlaceId place, float load, float grain, bool ended) {
    if (load > 0) {
      Remainder& remainder = remainder_of(place);
      (ended ? remainder.ended : remainder.mice) += load;
      remainder.variance += double{load} * grain / meter_.window_.seconds;
    }
  }

  /// Fills `seen_`, and drops the observations that have expired.
  void estimate_all(ConnectionEntry& connection) {
    seen_.clear();
    for (ObservationId* link = &connection.first; *link;) {
      Entry& entry = meter_.observations_[*link];
      const Estimate estimate = entry.observation.estimate(now_, device_at(entry.place).heard_since, meter_.window_);
      if (!estimate.expired) {
        places_[entry.place].in_use = true;
        seen_.push_back({&entry, estimate});
        link = &entry.next;
        continue;
      }
      if (!meter_.totals_.empty()) {
        meter_.totals_.erase(link->index());
      }
      meter_.observations_.remove(std::exchange(*link, entry.next));
    }
  }

  void visit(ConnectionId id) {
    ConnectionEntry& connection = meter_.connections_[id];
    estimate_all(connection);
    if (seen_.empty()) {
      meter_.connections_.remove(id);
      return;
    }
    const float ease = std::exchange(connection.is_flow, false) ? flow_hysteresis : 1;
    const double least_rate = std::max(ease * meter_.settings_.min_flow_rate.value(), 0.8 * meter_.slowest_kept_);
    float fastest = 0;
    for (const auto& [entry, estimate] : seen_) {
      if (estimate.live && estimate.samples >= ease * least_flow_samples &&
          entry->observation.age() >= least_flow_seconds) {
        fastest = std::max(fastest, estimate.rate);
      }
    }
    if (fastest > 0 && fastest >= least_rate) {
      add_flow(connection);
      // Flows of nearly the same rate should not take turns at the limit.
      candidates_.push_back({id, ease < 1 ? 1.1F * fastest : fastest});
      return;
    }
    for (const auto& [entry, estimate] : seen_) {
      // What an ended flow used is free for the others now, unless it was so short that another will take its place.
      const bool ended = connection.was_flow && !estimate.live && entry->observation.age() > meter_.window_.seconds / 4;
      leave_out(entry->place, estimate.load, entry->observation.grain(), ended);
    }
  }

  /// Whether the same metering process has seen the flow take another way since, or sees far more of it there.
  bool is_sidelined(const Seen& one) const {
    return std::ranges::any_of(seen_, [&](const Seen& other) {
      if (&other == &one || !other.estimate.live ||
          places_[other.entry->place].device != places_[one.entry->place].device) {
        return false;
      }
      const PlaceKey& place = meter_.places_[one.entry->place];
      const PlaceKey& rival = meter_.places_[other.entry->place];
      if (!rival.has_process_of(place)) {
        return false;
      }
      const bool alike = (rival.in_if() == IfIndex::unknown) == (place.in_if() == IfIndex::unknown) &&
                         (rival.out_if() == IfIndex::unknown) == (place.out_if() == IfIndex::unknown);
      const Observation& mine = one.entry->observation;
      const Observation& theirs = other.entry->observation;
      const bool rerouted = alike && theirs.age() >= least_flow_seconds && theirs.first() > mine.last() - 1 &&
                            theirs.last() > mine.last() + 1;
      // A few dropped or flooded packets name no output interface.
      const bool stray = place.out_if() == IfIndex::unknown && rival.in_if() == place.in_if() &&
                         one.estimate.load < other.estimate.load / 2;
      return rerouted || stray;
    });
  }

  void add_flow(ConnectionEntry& connection) {
    sightings_.clear();
    // Damaged copies of a real datagram name real flows, and must not bend their rates or paths.
    const auto is_established = [&](const Seen& one) { return device_at(one.entry->place).established; };
    if (seen_.size() > 1 && std::ranges::any_of(seen_, is_established)) {
      std::erase_if(seen_, std::not_fn(is_established));
    }
    for (const Seen& one : seen_) {
      if (one.estimate.live && (seen_.size() == 1 || !is_sidelined(one))) {
        places_[one.entry->place].listed = true;
        sightings_.push_back({one.entry->place, one.estimate.rate, one.estimate.load, one.estimate.weight,
                              one.entry->observation.assumed});
      }
    }
    result_.flows.add({connection.connection, connection.dscp});
    result_.sightings.add(sightings_);
    connection.is_flow = connection.was_flow = true;
  }

  void add_overflow() {
    // In the order of the places, not of the hash table.
    for (const PlaceId place : meter_.overflow_.empty() ? IdRange<PlaceId>(0) : places_.ids()) {
      if (const auto found = meter_.overflow_.find(place.index()); found != meter_.overflow_.end()) {
        const Estimate estimate = found->second.estimate(now_, device_at(place).heard_since, meter_.window_);
        leave_out(place, estimate.load, found->second.grain(), false);
        places_[place].in_use = places_[place].in_use || !estimate.expired;
        if (estimate.expired) {
          meter_.overflow_.erase(found);
        }
      }
    }
  }

  void keep_fastest() {
    const std::size_t most = meter_.settings_.max_flows;
    std::vector<std::pair<float, SeenId>> ranks;
    ranks.reserve(candidates_.size());
    for (const SeenId flow : result_.flows.ids()) {
      ranks.emplace_back(-candidates_[flow].rank, flow);
    }
    std::ranges::nth_element(ranks, ranks.begin() + static_cast<std::ptrdiff_t>(most));
    const auto first_cut = ranks[most];
    slowest_kept_ = std::max<double>(slowest_kept_.value_or(0), -first_cut.first);

    const auto flows = std::exchange(result_.flows, {});
    const auto sightings = std::exchange(result_.sightings, {});
    const auto candidates = std::exchange(candidates_, {});
    result_.flows.reserve(flows.size());
    result_.sightings.reserve(flows.size(), sightings.item_count());
    candidates_.reserve(flows.size());
    for (const SeenId flow : flows.ids()) {
      if (std::pair(-candidates[flow].rank, flow) < first_cut) {
        candidates_.add(candidates[flow]);
        result_.flows.add(flows[flow]);
        result_.sightings.add(sightings[flow]);
        continue;
      }
      ConnectionEntry& connection = meter_.connections_[candidates[flow].connection];
      connection.is_flow = connection.was_flow = false;
      for (const Sighting& sighting : sightings[flow]) {
        remainder_of(sighting.place) += {sighting.load, 0, sighting.load / sighting.weight};
      }
    }
  }

  /// Device by device, so that whoever looks up their ports finds those in the cache.
  void list_places() {
    std::vector<std::uint32_t> next(meter_.devices_.extent() + 1);
    for (const PlaceState& state : places_) {
      if (state.listed) {
        ++next[state.device + 1];
      }
    }
    std::partial_sum(next.begin(), next.end(), next.begin());
    reserve_in_large_pages(result_.places, next.back());
    result_.places.resize(next.back());
    for (const PlaceId place : places_.ids()) {
      if (PlaceState& state = places_[place]; state.listed) {
        state.id = PlaceId{next[state.device]++};
        result_.places[state.id] = {meter_.places_[place].at(device_at(place).address), state.remainder};
      }
    }
    for (Sighting& sighting : result_.sightings.items()) {
      sighting.place = places_[sighting.place].id;
    }
  }

  void forget_unused_places() {
    devices_in_use_.resize(meter_.devices_.extent());
    for (const PlaceId id : places_.ids()) {
      if (places_[id].in_use) {
        devices_in_use_[places_[id].device] = true;
      } else if (meter_.places_[id]) {
        meter_.place_ids_.erase(std::exchange(meter_.places_[id], {}));
        meter_.places_.remove(id);
      }
    }
  }

  void list_devices() {
    const auto time_of = [&](double seconds) { return time_ + from_seconds(seconds - now_); };
    // In a flood of senders, room is made sooner.
    const double memory = meter_.devices_.size() > 2 * meter_.limits_.exporters ? meter_.window_.seconds : 3600;
    boost::unordered::erase_if(meter_.device_ids_, [&](const auto& entry) {
      Device& device = meter_.devices_[entry.second];
      device.habits.lateness.fade(1 - std::min(0.5, to_seconds(meter_.settings_.interval) / lateness_memory));
      const bool in_use = devices_in_use_[entry.second.index()];
      if (!device.configured && !in_use && now_ - device.last_heard > memory) {
        meter_.devices_.remove(entry.second);
        return true;
      }
      const float timeout = device.habits.timeout;
      const double lag = !device.sends_records ? 0 : 2 * (timeout > 0 ? timeout : usual_timeout);
      result_.observers.push_back({device.address, time_of(device.last_heard),
                                   time_of(device.heard_since + meter_.window_.seconds + lag),
                                   timeout > 0 ? std::optional(from_seconds(timeout)) : std::nullopt, device.bytes,
                                   device.configured, time_of(device.resumed), time_of(device.rebased)});
      return false;
    });
    std::ranges::sort(result_.observers, {}, &Observer::device);
  }

  Meter& meter_;
  Time time_;
  double now_;
  Measurement result_;
  IdVector<PlaceId, PlaceState> places_;
  IdVector<SeenId, Candidate> candidates_;
  std::vector<bool> devices_in_use_;
  std::optional<double> slowest_kept_;  ///< if some flows had to be left out
  std::vector<ObservationId> fetched_;
  std::vector<Seen> seen_;
  std::vector<Sighting> sightings_;
};

Measurement Meter::measure(Time now) {
  if (!epoch_) {
    return {now};
  }
  take_waiting();
  Measurement measurement = Sweep(*this, now).run();
  tallies_.connections = connections_.size();
  return measurement;
}

}  // namespace bottleneck
