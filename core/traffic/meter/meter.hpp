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
    double bytes = 0;
    bool established = false;
    ExportHabits habits;
  };

  struct PlaceEntry {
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

  /// What the records of one call have in common.
  struct Batch {
    const Origin& origin;
    DeviceId device_id;
    Device& device;
    double arrival;
    Place place;
  };

  double seconds(Time time) const { return to_seconds(time - *epoch_); }
  DeviceId hear(const Origin& origin, bool has_records);
  bool has_room_for_news(const Origin& origin);
  void take(Batch& batch, const FlowRecord& record, std::uint32_t hash);
  ObservationId observation_for(const Batch& batch, const FlowRecord& record, std::uint32_t hash);
  PlaceId place_for(const Batch& batch);
  Totals difference(ObservationId id, const FlowRecord& record);
  void overflow(const Batch& batch, double bits);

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
  Measurement pending_;
  Tallies tallies_;
};

}  // namespace bottleneck
