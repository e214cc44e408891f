// One polled device: which tables to read when, and what is kept between polls. It does no I/O.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>

#include "collectors/snmp/mibs.hpp"
#include "config/snmp_settings.hpp"
#include "core/inventory/poll_result.hpp"
#include "core/inventory/surveyed_device.hpp"

namespace bottleneck::snmp {

/// A poll is `begin`, then `request` and `take` in turn until it is `done`, then `finish`.
class Agent {
 public:
  /// `routes` is the setting of that name. `settings` must outlive it.
  Agent(std::string name, Address address, std::optional<bool> routes, const SnmpSettings& settings);

  /// `silent` says that the device is known to export no flows.
  void begin(Time now, bool silent = false);
  bool done() const { return !walk_; }
  Request request() const { return walk_->request(); }
  void take(const Reply& reply, Time now);
  PollResult finish(Time now);

 private:
  /// In the order of a poll. Counters come late, to be fresh when it ends; the last step shows a restart since the
  /// first.
  enum class Step : std::uint8_t {
    system,
    interfaces,
    labels,
    stack,
    lag,
    addresses,
    lldp_system,
    lldp,
    routes,
    ipv4_routes,
    counters,
    narrow_counters,
    uptime,
    end
  };
  struct Progress {
    std::optional<Time> tried;
    std::optional<Time> read;
    std::string flaw;
    unsigned flaws_in_a_row = 0;
    bool outdated = true;
  };

  static std::string_view name_of(Step step);
  static Columns columns_of(Step step);
  Progress& progress(Step step) { return progress_.at(static_cast<std::size_t>(step)); }
  bool is_due(Step step);
  void start_from(Step step, Time now);
  void absorb(Walked& walked, Time now);
  void absorb_system(const Walked& walked, Time now);
  void absorb_interfaces(const Walked& walked);
  void absorb_routes(Walked& walked);
  void fail(Fault fault, std::string detail = "");

  const SnmpSettings& settings_;
  std::optional<bool> routes_setting_;
  PollStatus status_;
  std::shared_ptr<const SurveyedDevice> published_;
  std::array<Progress, static_cast<std::size_t>(Step::end)> progress_;
  std::size_t batch_ = usual_batch;
  std::optional<Duration> uptime_;
  Time uptime_read_;
  std::uint64_t stack_stamp_ = 0;
  std::uint64_t lldp_stamp_ = 0;
  std::uint32_t restarts_ = 0;
  bool indexes_in_doubt_ = false;  ///< since a restart, until the interfaces are read

  // Of the poll under way.
  Time began_;
  bool with_routes_ = false;
  Step step_ = Step::end;
  std::optional<Walk> walk_;
  Survey survey_;
  std::optional<std::vector<ForwardingRow>> routes_without_ipv4_;
  std::map<IfIndex, CounterReading> counters_;
  unsigned silent_steps_ = 0;
  Fault fault_ = Fault::none;
  std::string fault_detail_;
};

}  // namespace bottleneck::snmp
