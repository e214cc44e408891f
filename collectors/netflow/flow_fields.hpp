// Reads flow records from the fields of NetFlow v9 and IPFIX, in the order of precedence of docs/decoding.md.
#pragma once

#include <optional>
#include <vector>

#include "collectors/netflow/clock.hpp"
#include "collectors/netflow/template.hpp"

namespace bottleneck {

/// Reads the records of one data set. Their template is the same, so which elements to read is settled only once.
class FlowReader {
 public:
  /// `boot` is the exporter's boot time, if its options gave one.
  FlowReader(const MessageClock& clock, std::optional<Time> boot) : clock_(clock), boot_(boot) {}

  /// Appends nothing if the record has no pair of IP addresses, and two flows if it is two-way.
  void read(const Fields& fields, Sampling sampling, std::vector<FlowRecord>& flows);

 private:
  struct CountElements;
  struct TimeElements;

  void plan(const Fields& fields);
  Span read_span(const Fields& fields) const;
  std::optional<FlowRecord> read_reverse(const Fields& fields, const FlowRecord& forward) const;

  const MessageClock& clock_;
  std::optional<Time> boot_;
  FlowRecord blank_{.counting = Counting::none};  ///< copying it is faster than clearing a new one
  bool planned_ = false;
  const CountElements* counts_ = nullptr;
  const CountElements* reverse_counts_ = nullptr;
  const TimeElements* times_ = nullptr;
};

/// The sampling rate that a flow or options record states, in whichever spelling; 0 if it states none.
double stated_rate(const Fields& fields);

/// The device that a record names as its exporter, if that is an address which can tell devices apart.
std::optional<Address> stated_exporter(const Fields& fields);

std::optional<Time> stated_boot_time(const Fields& fields);

}  // namespace bottleneck
