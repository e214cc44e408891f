#include "core/traffic/meter/meter.hpp"

#include <algorithm>
#include <utility>

namespace bottleneck {
namespace {

constexpr std::size_t fetch_group = 192;
constexpr std::size_t fetch_distance = 6;
constexpr std::size_t most_places_per_connection = 64;
/// A device with busy links that is silent for longer may have had an outage.
constexpr double longest_usual_pause = 8;
/// No port is a tenth as fast. MikroTik has sent such counts.
constexpr double most_bits_per_second = 2e13;

/// Without a packet count, packets are taken to be full.
double packets_of(std::uint64_t bytes, std::uint64_t packets) {
  return packets > 0 ? static_cast<double>(std::min(packets, bytes + 1))
                     : std::max(1.0, static_cast<double>(bytes) / 1500);
}

bool is_long(const FlowRecord& record) {
  return record.span.end - record.span.start >= 2s && !record.finished;
}

}  // namespace

Meter::Meter(const ModelSettings& settings, const Limits& limits)
    : settings_(settings), limits_(limits), window_(to_seconds(settings.window)) {}

Meter::DeviceId Meter::hear(const Origin& origin, bool has_records) {
  if (!epoch_) {
    epoch_ = origin.arrival - 24h * 400;
  }
  const double now = seconds(origin.arrival);
  auto found = device_ids_.find(origin.device);
  if (found == device_ids_.end()) {
    // Devices that the decoder has evicted linger here for a while.
    if (!origin.configured && devices_.size() >= 4 * limits_.exporters + 1024) {
      ++tallies_.evictions[Bounded::exporters];
      return {};
    }
    const Device device{origin.device, origin.configured, false, now, now};
    found = device_ids_.emplace(origin.device, devices_.add(device)).first;
  }
  Device& device = devices_[found->second];
  device.established |= origin.established || origin.configured;
  device.sends_records |= origin.protocol != Protocol::sflow;
  if (const double silence = now - device.last_heard; silence > 0) {
    const double longest_usual = std::max({3.0, 20 * device.usual_silence, 2.0 * device.habits.timeout});
    if (has_records && device.usual_silence > 0 && silence > longest_usual) {
      device.heard_since = now;
    }
    if (silence > std::max(longest_usual_pause, 1.5 * device.habits.timeout)) {
      device.resumed = now;
    }
    // The usual silence is the long kind: between bursts of datagrams, not within them.
    const double pull = silence > device.usual_silence ? 0.1 : 0.01;
    device.usual_silence += device.usual_silence > 0 ? pull * (silence - device.usual_silence) : std::max(silence, 1.0);
    device.last_heard = now;
  }
  if (origin.stated_timeout && device.habits.timeout == 0) {
    device.habits.timeout = static_cast<float>(std::min(seconds(*origin.stated_timeout), longest_timeout));
  }
  // Until its templates have come, a device shows nothing.
  if (origin.resumed || (device.sends_records && !device.has_sent_records)) {
    device.heard_since = now;
  }
  return found->second;
}

void Meter::note_records(Device& device, const FlowRecord& first) {
  const bool heard_before = std::exchange(device.has_sent_records, true);
  if (first.sampling.source != RateSource::assumed && !std::exchange(device.states_rate, true) && heard_before) {
    device.rebased = device.heard_since = device.last_heard;
  }
}

/// A total that began long ago, of a connection that has been forgotten since, may have been counted already.
bool Meter::is_unplaced_total(const Device& device, const Batch& batch, const FlowRecord& record,
                              ObservationId id) const {
  const double lately = 2 * (device.habits.timeout > 0 ? device.habits.timeout : usual_timeout) + window_.seconds;
  return id && observations_[id].observation.empty() && batch.arrival - device.heard_since > lately &&
         seconds(record.span.end - record.span.start) > lately;
}

void Meter::add(const Origin& origin, std::span<const FlowRecord> records) {
  const DeviceId device = hear(origin, !records.empty());
  if (!device) {
    return;
  }
  tallies_.records[origin.protocol] += records.size();
  if (records.empty() || origin.repeated) {
    return;
  }
  note_records(devices_[device], records.front());
  for (const FlowRecord& record : records) {
    leads_.push_back({ConnectionTable::hash(record.connection)});
    connections_.prefetch(leads_.back().hash);
  }
  waiting_.insert(waiting_.end(), records.begin(), records.end());
  batches_.push_back({origin, device, waiting_.size(), seconds(origin.arrival), records_maybe_lost(origin.loss)});
  if (waiting_.size() >= fetch_group) {
    take_waiting();
  }
}

[[gnu::flatten]] void Meter::take_waiting() {
  for (std::size_t ahead = 0; ahead < 3 * fetch_distance; ++ahead) {
    fetch_ahead(ahead);
  }
  std::size_t next = 0;
  for (const Batch& batch : batches_) {
    for (Device& device = devices_[batch.device_id]; next < batch.end; ++next) {
      fetch_ahead(next + 3 * fetch_distance);
      take(batch, device, waiting_[next], leads_[next]);
    }
  }
  batches_.clear();
  waiting_.clear();
  leads_.clear();
}

/// A record costs four reads from far memory, each of which depends on the one before: its slot, which `add` has asked
/// for, its connection, an observation and a place. Each goes out while some earlier records are being taken.
void Meter::fetch_ahead(std::size_t front) {
  // Near the start, these wrap around and are out of range.
  const std::size_t middle = front - fetch_distance;
  const std::size_t back = middle - fetch_distance;
  if (front < leads_.size()) {
    if (const ConnectionId guess = leads_[front].guess = connections_.guess(leads_[front].hash)) {
      __builtin_prefetch(&connections_[guess].connection);
      __builtin_prefetch(&connections_[guess].first);
    }
  }
  if (middle < leads_.size() && leads_[middle].guess) {
    leads_[middle].first = connections_[leads_[middle].guess].first;
    __builtin_prefetch(&observations_[leads_[middle].first]);
  }
  if (back < leads_.size() && leads_[back].first) {
    const Entry& entry = observations_[leads_[back].first];
    __builtin_prefetch(&places_[entry.place]);
    if (entry.next) {
      __builtin_prefetch(&observations_[entry.next]);
    }
  }
}

void Meter::take(const Batch& batch, Device& device, const FlowRecord& record, Lead lead) {
  if (record.counting == Counting::none || record.bytes == 0) {
    return;
  }
  const double span = seconds(record.span.end - record.span.start);
  const double longest = record.counting == Counting::total && !record.span.stated ? 1e6 : std::max(span, 60.0);
  if (8 * static_cast<double>(record.bytes) * record.sampling.rate > most_bits_per_second * longest) {
    ++tallies_.implausible_records;
    return;
  }
  const ObservationId id = observation_for(batch, record, lead);

  const bool total = record.counting == Counting::total;
  const bool baseline = total && is_unplaced_total(device, batch, record, id);
  Totals counts = total ? difference(id, record) : Totals{record.bytes, record.packets};
  counts = baseline ? Totals{} : counts;
  const auto bytes = static_cast<double>(counts.bytes);
  const double packets = counts.bytes == 0 ? 0 : packets_of(counts.bytes, counts.packets);
  // Open vSwitch counts the Ethernet header in v5, and is the one v5 exporter whose start times stick.
  const bool framed = batch.origin.protocol == Protocol::netflow5 && device.habits.start_sticks;
  const double overhead = static_cast<std::uint8_t>(framed ? Layer::frame_without_fcs : record.layer);
  const double bits = 8 * (bytes + overhead * packets) * record.sampling.rate;
  device.bytes += bytes * record.sampling.rate;
  if (!id) {
    overflow(batch, record, bits * std::min(1.0, window_.seconds / std::max(span, 1e-3)));
    return;
  }

  Observation& observation = observations_[id].observation;
  const bool sample = record.counting == Counting::sample;
  const bool assumed = record.sampling.source == RateSource::assumed;
  if (observation.assumed != assumed || observation.sampled() != sample ||
      (sample && observation.last() < device.heard_since)) {
    observation = {};
    observation.assumed = assumed;
  }
  if (sample) {
    observation.add_sample(batch.arrival, static_cast<float>(bits * batch.origin.loss_scale), window_);
    return;
  }
  const double end = seconds(record.span.end);
  Passage passage{.start = end - span,
                  .end = end,
                  .arrival = batch.arrival,
                  .bits = bits,
                  .grain = packets > 0 ? static_cast<float>(bits / packets) : std::max(observation.grain(), 1.0F),
                  .maybe_lost = batch.maybe_lost,
                  .loss_scale = static_cast<float>(batch.origin.loss_scale),

                  .stamp = record.span.stamp,
                  // Many packets in no time: the exporter wrote the time of export twice.
                  .timed = record.span.stated && (span > 0 || packets < 100),
                  .finished = record.finished,
                  .baseline = baseline,
                  .from_total = total};
  // A flow that was running all along, and is first reported now, shows a timeout longer than was assumed.
  if (device.habits.timeout == 0 && passage.start < device.heard_since + usual_timeout && span > 2 * usual_timeout &&
      end > device.heard_since + 2 * usual_timeout && observation.empty() && !record.finished) {
    device.habits.timeout = static_cast<float>(std::min(span, longest_timeout));
    device.rebased = batch.arrival;
  }
  observation.add_record(passage, device.habits, window_);
}

ObservationId Meter::observation_for(const Batch& batch, const FlowRecord& record, Lead lead) {
  const bool guessed = lead.guess && connections_[lead.guess].connection == record.connection;
  std::size_t known = 0;
  if (const ConnectionId connection = guessed ? lead.guess : connections_.find(record.connection, lead.hash)) {
    for (ObservationId id = connections_[connection].first; id; id = observations_[id].next, ++known) {
      if (batch.is_at(record, places_[observations_[id].place])) {
        return id;
      }
    }
  }
  return add_observation(batch, record, lead.hash, known);
}

/// `known` is the number that the connection has already.
[[gnu::noinline]] ObservationId Meter::add_observation(const Batch& batch, const FlowRecord& record, std::uint32_t hash,
                                                       std::size_t known) {
  ConnectionId connection = known > 0 ? connections_.find(record.connection, hash) : ConnectionId{};
  // The last tenth of the room is kept for configured devices and long flows.
  const std::size_t tenths = batch.origin.configured || is_long(record) ? 10 : 9;
  if ((!connection && 10 * connections_.size() >= tenths * limits_.connections) ||
      10 * observations_.size() >= tenths * limits_.observations ||
      known >= most_places_per_connection * (devices_[batch.device_id].established ? 2 : 1)) {
    ++tallies_.evictions[Bounded::connections];
    return {};
  }
  const PlaceId place = place_for(batch, record);
  if (!place) {
    return {};
  }
  if (!connection) {
    connection = connections_.add(record.connection, hash);
    connections_[connection].dscp = record.dscp;
  }
  ObservationId& first = connections_[connection].first;
  return first = observations_.add({.place = place, .next = first});
}

PlaceId Meter::place_for(const Batch& batch, const FlowRecord& record) {
  const Place place = batch.place_of(record);
  if (const auto found = place_ids_.find(place); found != place_ids_.end()) {
    return found->second;
  }
  if (10 * places_.size() >= (batch.origin.configured ? 10 : 9) * limits_.places) {
    ++tallies_.evictions[Bounded::places];
    return {};
  }
  return place_ids_.emplace(place, places_.add({place, batch.device_id})).first->second;
}

[[gnu::noinline]] Meter::Totals Meter::difference(ObservationId id, const FlowRecord& record) {
  const Totals now{record.bytes, record.packets};
  if (!id) {
    return now;
  }
  const auto [entry, added] = totals_.try_emplace(id.index(), now);
  const Observation& observation = observations_[id].observation;
  const Totals before = entry->second;
  if (!added && record.span.stamp == observation.stamp()) {
    if (now.bytes >= before.bytes) {
      entry->second = now;
      return {now.bytes - before.bytes, now.packets - std::min(now.packets, before.packets)};
    }
    if (record.span.stated && seconds(record.span.end) < observation.last()) {
      return {};  // overtaken by a later record, which has counted these bytes
    }
  }
  entry->second = now;
  // With no times, a first total may be that of a second or of a week.
  return added && !record.span.stated && now.bytes > 1'000'000 ? Totals{} : now;
}

[[gnu::noinline]] void Meter::overflow(const Batch& batch, const FlowRecord& record, double bits) {
  if (const PlaceId place = place_for(batch, record); place && bits > 0) {
    overflow_[place.index()].add_sample(batch.arrival, static_cast<float>(bits * batch.origin.loss_scale), window_);
  }
}

void Meter::redeclare(const Address& device, bool configured, std::optional<Time> rescaled) {
  if (const auto found = device_ids_.find(device); found != device_ids_.end()) {
    Device& known = devices_[found->second];
    known.configured = configured;
    known.heard_since = rescaled ? seconds(*rescaled) : known.heard_since;
  }
}

bool Meter::has_room_for_news(const Origin& origin) {
  const std::size_t most = limits_.interfaces * (origin.configured ? 4 : 2);
  const bool room = pending_.counters.size() + pending_.interfaces.size() < most;
  tallies_.evictions[Bounded::interfaces] += room ? 0 : 1;
  return room;
}

void Meter::add(const Origin& origin, const CounterReading& reading) {
  if (has_room_for_news(origin)) {
    pending_.counters.push_back(reading);
  }
}

void Meter::add(const Origin& origin, const InterfaceFacts& facts) {
  if (has_room_for_news(origin)) {
    pending_.interfaces.emplace_back(origin.device, facts);
  }
}

}  // namespace bottleneck
