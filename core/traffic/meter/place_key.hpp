// A place as the meter keeps it: in two words, since every record is compared with one and there can be millions.
#pragma once

#include "core/traffic/measurement.hpp"

namespace bottleneck {

using MeterDeviceId = Id<struct MeterDeviceTag>;

class PlaceKey {
 public:
  /// Names no place.
  PlaceKey() = default;
  /// What all places of a datagram have in common.
  PlaceKey(MeterDeviceId device, Protocol protocol, std::uint32_t stream)
      : process_(std::uint64_t{stream} << 32U | device.index() << 3U | static_cast<unsigned>(protocol) << 1U) {}

  /// The place of one of those records.
  PlaceKey of(const FlowRecord& record) const {
    PlaceKey key;
    key.process_ = process_ | (record.egress ? 1U : 0U);
    key.ports_ = number_of(record.in_if) | std::uint64_t{record.discarded ? 0 : number_of(record.out_if)} << 32U;
    return key;
  }

  explicit operator bool() const { return process_ != nowhere; }
  MeterDeviceId device() const { return MeterDeviceId{(process_ & low_word) >> 3U}; }
  IfIndex in_if() const { return static_cast<IfIndex>(ports_ & low_word); }
  IfIndex out_if() const { return static_cast<IfIndex>(ports_ >> 32U); }
  /// Whether one metering process sees both: the same device, protocol, stream and direction.
  bool has_process_of(const PlaceKey& other) const { return process_ == other.process_; }

  Place at(const Address& device) const {
    const auto stream = static_cast<std::uint32_t>(process_ >> 32U);
    return {device, stream, in_if(), out_if(), static_cast<Protocol>(process_ >> 1U & 3U), (process_ & 1U) != 0};
  }

  friend bool operator==(const PlaceKey&, const PlaceKey&) = default;

 private:
  static_assert(protocol_names.size() <= 4 && IfIndex::unknown == IfIndex{0});
  static constexpr std::uint64_t low_word = 0xffffffff;
  static constexpr std::uint64_t nowhere = ~std::uint64_t{0};

  std::uint64_t process_ = nowhere;  ///< from the top: stream (32 bits), device (29), protocol (2), egress (1)
  std::uint64_t ports_ = 0;
};

}  // namespace bottleneck
