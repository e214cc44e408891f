// Takes apart the index of a row. Reading past its end, or a number that is no byte, makes it invalid.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "core/base/address.hpp"

namespace bottleneck::snmp {

class IndexReader {
 public:
  explicit IndexReader(std::span<const std::uint32_t> index) : rest_(index) {}

  /// Whether all was there and nothing is left.
  bool read_exactly() const { return valid_ && rest_.empty(); }
  std::size_t left() const { return rest_.size(); }

  std::span<const std::uint32_t> numbers(std::size_t count) {
    valid_ = valid_ && count <= rest_.size();
    const auto taken = rest_.first(std::min(count, rest_.size()));
    rest_ = rest_.subspan(taken.size());
    return taken;
  }

  std::uint32_t number() {
    const auto taken = numbers(1);
    return taken.empty() ? 0 : taken[0];
  }

  /// No bytes give the unspecified address. A zone, four more bytes, is dropped.
  Address address(std::size_t size) {
    std::vector<std::uint8_t> bytes;
    for (const std::uint32_t byte : numbers(size)) {
      valid_ = valid_ && byte <= 0xff;
      bytes.push_back(static_cast<std::uint8_t>(byte));
    }
    const std::size_t plain = size == 8 || size == 20 ? size - 4 : size;
    valid_ = valid_ && (plain == 0 || plain == 4 || plain == 16);
    return valid_ ? Address::from_bytes(std::span(bytes).first(plain)) : Address{};
  }

  /// A type, a length and the bytes.
  Address typed_address() {
    number();
    return address(number());
  }

  /// The same at the end of an index, where some agents leave out the length.
  Address last_typed_address() {
    number();
    return address(left() == 4 || left() == 16 ? left() : number());
  }

 private:
  std::span<const std::uint32_t> rest_;
  bool valid_ = true;
};

}  // namespace bottleneck::snmp
