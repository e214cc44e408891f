// Measures every connection at every place that sees it, and parts the flows from the mice.
#pragma once

#include <optional>
#include <vector>

#include "core/base/hash_map.hpp"
#include "core/base/limits.hpp"
#include "core/health/tallies.hpp"
#include "core/traffic/measurement.hpp"
#include "core/traffic/meter/connection_table.hpp"
#include "core/traffic/meter/observation.hpp"
#include "core/traffic/model_settings.hpp"

namespace bottleneck {

class Meter {
 public:
  Meter(const ModelSettings& settings, const Limits& limits);

  void add(const Origin& origin, std::span<const FlowRecord> records);
  /// These are passed on with the next measurement.
  void add(const Origin& origin, const CounterReading& reading);
  void add(const Origin& origin, const InterfaceFacts& facts);

  /// After a reload. What was measured with another sampling rate, before `rescaled`, no longer counts.
  void redeclare(const Address& device, bool configured, std::optional<Time> rescaled);

  /// Also forgets what has ended.
  Measurement measure(Time now);

  const Tallies& tallies() const { return tallies_; }

 private:
  class Sweep;
  using DeviceId = Id<struct MeterDeviceTag>;

  struct Device {
    Address address;
    bool configured = false;
    bool sends_records = false;
    double heard_since = 0;
    double last_heard = 0;
    double usual_silence = 0;
    double resumed = 0;
    double rebased = 0;  ///< when it turned out that its traffic had been out of sight
    bool has_sent_records = false;
    bool states_rate = false;
    double bytes = 0;
    bool established = false;
    ExportHabits habits;
  };

  struct alignas(64) PlaceEntry {
    Place place;
    DeviceId device;  ///< none in a free entry
  };

  struct alignas(64) Entry {
    Observation observation;
    PlaceId place;
    ObservationId next;  ///< of the same connection
  };

  struct Totals {
    std::uint64_t bytes = 0;
    std::uint64_t packets = 0;
  };

  /// Where a record's connection is likely to be.
  struct Lead {
    std::uint32_t hash = 0;
    ConnectionId guess;
    ObservationId first;
  };

  /// What the records of one call have in common.
  struct Batch {
    Origin origin;
    DeviceId device_id;
    std::size_t end;  ///< of its records in `waiting_`
    double arrival;
    float maybe_lost;

    Place place_of(const FlowRecord& record) const {
      return {origin.device, origin.stream, record.in_if, out_if_of(record), origin.protocol, record.egress};
    }

    /// Field by field, which is faster than making the record's place first.
    bool is_at(const FlowRecord& record, const PlaceEntry& entry) const {
      const Place& place = entry.place;
      return entry.device == device_id && place.in_if == record.in_if && place.out_if == out_if_of(record) &&
             place.egress == record.egress && place.stream == origin.stream && place.protocol == origin.protocol;
    }
  };

  static IfIndex out_if_of(const FlowRecord& record) { return record.discarded ? IfIndex::unknown : record.out_if; }
  /// A division would cost more than all the rest of a record's arithmetic.
  static double seconds(Duration duration) { return static_cast<double>(duration.count()) * 1e-6; }
  double seconds(Time time) const { return seconds(time - *epoch_); }
  DeviceId hear(const Origin& origin, bool has_records);
  static void note_records(Device& device, const FlowRecord& first);
  bool is_unplaced_total(const Device& device, const Batch& batch, const FlowRecord& record, ObservationId id) const;
  bool has_room_for_news(const Origin& origin);
  void take_waiting();
  void fetch_ahead(std::size_t front);
  void take(const Batch& batch, Device& device, const FlowRecord& record, Lead lead);
  ObservationId observation_for(const Batch& batch, const FlowRecord& record, Lead lead);
  ObservationId add_observation(const Batch& batch, const FlowRecord& record, std::uint32_t hash, std::size_t known);
  PlaceId place_for(const Batch& batch, const FlowRecord& record);
  Totals difference(ObservationId id, const FlowRecord& record);
  void overflow(const Batch& batch, const FlowRecord& record, double bits);

  ModelSettings settings_;
  Limits limits_;
  Window window_;
  std::optional<Time> epoch_;  ///< far enough before the first record that all times are positive
  HashMap<Address, DeviceId> device_ids_;
  Pool<DeviceId, Device> devices_;
  HashMap<Place, PlaceId> place_ids_;
  Pool<PlaceId, PlaceEntry> places_;
  ConnectionTable connections_;
  Pool<ObservationId, Entry> observations_;
  HashMap<std::uint32_t, Totals> totals_;         ///< by observation, where counts are running totals
  HashMap<std::uint32_t, Observation> overflow_;  ///< by place: connections that found no room, as one
  double slowest_kept_ = 0;                       ///< when there were more flows than the model takes
  std::size_t flows_last_time_ = 0;
  std::vector<Batch> batches_;
  std::vector<FlowRecord> waiting_;  ///< until there are enough to fetch their entries together
  std::vector<Lead> leads_;
  Measurement pending_;
  Tallies tallies_;
};

}  // namespace bottleneck
