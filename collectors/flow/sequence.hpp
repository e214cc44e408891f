// Reads loss from one stream's sequence numbers, and tells it apart from reordering and restarts.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "core/base/time.hpp"

namespace bottleneck {

/// What a sequence number counts. Exporters do not all keep to their protocol, so the best fit is used.
enum class Numbering : std::uint8_t {
  datagrams,
  earlier_records,
  records_so_far,      ///< this datagram's included
  exporter_datagrams,  ///< one counter for all of an exporter's streams
};

class SequenceWatch {
 public:
  struct Arrival {
    Time time;
    std::uint32_t sequence = 0;
    std::optional<std::uint32_t> records;  ///< unknown while a template is missing
    std::uint64_t exporter_datagrams = 0;  ///< received so far
  };

  struct Verdict {
    double lost = 0;  ///< datagrams; negative if one that was given up has arrived after all
    double scale = 1;
    bool resumed = false;
  };

  explicit SequenceWatch(Numbering standard = Numbering::datagrams, Time now = {});

  /// What is lost is made up for by `scale` over about `payback`. An outage longer than that is not made up for.
  Verdict see(const Arrival& arrival, Duration payback);

  /// The share lost in the last few minutes.
  double loss() const { return recent_lost_ > 0 ? recent_lost_ / (recent_lost_ + recent_received_) : 0; }
  /// Whether its numbers have ever run in order.
  bool counts_up() const { return fit_.at(static_cast<std::size_t>(numbering_)) > 0; }
  Time last_heard() const { return last_.time; }

 private:
  double count_lost(const Arrival& arrival, Duration silence);
  std::optional<std::int64_t> best_step(const Arrival& arrival, std::int64_t advance);

  Arrival last_;
  Numbering numbering_;
  /// Of each numbering: how often it has been exactly right, in parts of 2^24. It rests while the one in use is right.
  std::array<std::int32_t, 4> fit_{};
  std::optional<std::uint32_t> abandoned_;  ///< the number from which it last jumped back
  std::uint32_t behind_ = 0;                ///< datagrams in a row that were older than the newest
  double records_per_datagram_ = 0;
  double awaited_ = 0;  ///< counted as lost, but may yet arrive
  double debt_ = 0;     ///< lost, and not yet made up for
  double pace_ = 0;     ///< datagrams sent in about one `payback`
  double recent_received_ = 0;
  double recent_lost_ = 0;
};

}  // namespace bottleneck
