// Reads when the traffic of NetFlow v9 and IPFIX records passed, in whichever spelling their template has.
#pragma once

#include <optional>

#include "collectors/netflow/clock.hpp"
#include "collectors/netflow/fields.hpp"

namespace bottleneck {

class TimeReader {
 public:
  /// `first` is the first record of a set. `boot` is the exporter's boot time, if its options gave one.
  TimeReader(const Fields& first, const MessageClock& clock, std::optional<Time> boot);

  /// Leaves the spans of `flows` as they are if the records do not place their traffic in time.
  void read(const Records& records, std::span<FlowRecord> flows) const;

 private:
  struct Elements;

  void read_uptimes(const Records& records, std::span<FlowRecord> flows) const;
  Time time_of(std::uint64_t value) const;

  const MessageClock& clock_;
  std::optional<Time> boot_;
  const Elements* elements_ = nullptr;
};

std::optional<Time> stated_boot_time(const Fields& fields);

}  // namespace bottleneck
