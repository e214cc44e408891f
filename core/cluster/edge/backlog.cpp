#include "core/cluster/edge/backlog.hpp"

#include <algorithm>

#include "core/cluster/format/envelope.hpp"

namespace bottleneck {

bool Backlog::add(Parcel parcel) {
  const Time now = parcel.made;
  bytes_ += parcel.bytes.size();
  parcels_.push_back(std::move(parcel));
  // One parcel always has room, or a large key would never get out.
  while (parcels_.size() > 1 && (bytes_ > limits_.backlog_bytes || age(now) > limits_.backlog_age)) {
    do {
      pop();
      ++dropped_;
    } while (!empty() && !parcels_.front().key);
  }
  return !empty();
}

std::optional<Backlog::Message> Backlog::next(std::size_t most_bytes, Time now) const {
  if (empty()) {
    return std::nullopt;
  }
  const Parcel& parcel = parcels_.front();
  const std::string_view part = std::string_view(parcel.bytes).substr(acknowledged_, most_bytes - envelope_overhead);
  return Message{encode_envelope({cluster_format_version, run_, parcel.sequence, parcel.key,
                                  std::max(now - parcel.made, Duration{}), parcel.bytes.size(), acknowledged_, part}),
                 parcel.sequence, acknowledged_ + part.size()};
}

void Backlog::acknowledge(const Message& message) {
  // It may have been dropped while it was under way.
  if (empty() || parcels_.front().sequence != message.sequence) {
    return;
  }
  acknowledged_ = message.end;
  if (acknowledged_ == parcels_.front().bytes.size()) {
    pop();
    ++sent_;
  }
}

void Backlog::pop() {
  bytes_ -= parcels_.front().bytes.size();
  parcels_.pop_front();
  acknowledged_ = 0;
}

}  // namespace bottleneck
