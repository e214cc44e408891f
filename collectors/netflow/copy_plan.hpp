// Most templates have the same dozen fields in the usual sizes. Their records are read in one pass, to the same
// result as FlowReader's, which goes through them once for each element.
#pragma once

#include <optional>
#include <vector>

#include "collectors/netflow/clock.hpp"
#include "collectors/netflow/fields.hpp"

namespace bottleneck {

class CopyPlan {
 public:
  /// Nothing unless the layout is such a one.
  static std::optional<CopyPlan> compile(const Layout& layout);

  /// Uptimes mean little without the one in NetFlow's header.
  bool suits(const MessageClock& clock) const { return !uptimes_ || clock.uptime_ms; }
  void read(const Records& records, const MessageClock& clock, Sampling sampling, std::vector<FlowRecord>& flows) const;

 private:
  /// Where two elements of one size are.
  struct Pair {
    std::uint16_t first = 0;
    std::uint16_t second = 0;
    std::uint16_t size = 0;  ///< 0 unless both are there in that size
  };

  /// The last byte of an element that may be absent.
  struct Octet {
    std::uint16_t offset = 0;
    std::uint8_t mask = 0;

    std::uint8_t in(Bytes record) const { return record[offset] & mask; }
  };

  void read_record(Bytes record, const MessageClock& clock, FlowRecord& flow) const;

  Pair addresses_;
  Pair ports_;
  Pair interfaces_;
  Pair counts_;
  Pair times_;
  Octet protocol_;
  Octet type_of_service_;
  Octet tcp_flags_;
  Octet direction_;
  Octet forwarding_status_;
  Octet end_reason_;
  bool uptimes_ = false;
};

}  // namespace bottleneck
