// The one bounds-checked reader under every parser. All integers on the wire are big-endian.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>

#include "core/base/address.hpp"

namespace bottleneck {

using Bytes = std::span<const std::uint8_t>;

inline std::string_view as_text(Bytes bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

/// An unsigned integer of any width; of more than eight bytes, the last eight.
[[gnu::always_inline]] inline std::uint64_t to_unsigned(Bytes bytes) {
  const auto load = [&]<class Word>(Word word) {
    std::memcpy(&word, bytes.data(), sizeof word);
    return word;
  };
  if constexpr (std::endian::native == std::endian::little) {
    switch (bytes.size()) {
      case 1:
        return bytes[0];
      case 2:
        return __builtin_bswap16(load(std::uint16_t{}));
      case 4:
        return __builtin_bswap32(load(std::uint32_t{}));
      case 8:
        return __builtin_bswap64(load(std::uint64_t{}));
      default:
        break;
    }
  }
  std::uint64_t value = 0;
  for (const std::uint8_t byte : bytes) {
    value = value << 8U | byte;
  }
  return value;
}

/// Reading past the end yields zeros and empty spans, and marks the reader as failed for good. A parser can
/// therefore read a whole structure and ask `ok` once. In a large unit the compiler runs out of its budget
/// for inlining, and a call costs several times a read, so reads are always inlined.
class Reader {
 public:
  Reader() = default;
  explicit Reader(Bytes bytes) : rest_(bytes) {}

  bool ok() const { return ok_; }
  bool empty() const { return rest_.empty(); }
  std::size_t remaining() const { return rest_.size(); }
  Bytes rest() const { return rest_; }

  [[gnu::always_inline]] Bytes bytes(std::size_t count) {
    if (count > rest_.size()) [[unlikely]] {
      ok_ = false;
      rest_ = {};
      return {};
    }
    const Bytes taken = rest_.first(count);
    rest_ = rest_.subspan(count);
    return taken;
  }

  [[gnu::always_inline]] void skip(std::size_t count) { bytes(count); }
  [[gnu::always_inline]] std::uint8_t u8() { return static_cast<std::uint8_t>(to_unsigned(bytes(1))); }
  [[gnu::always_inline]] std::uint16_t u16() { return static_cast<std::uint16_t>(to_unsigned(bytes(2))); }
  [[gnu::always_inline]] std::uint32_t u32() { return static_cast<std::uint32_t>(to_unsigned(bytes(4))); }
  [[gnu::always_inline]] std::uint64_t u64() { return to_unsigned(bytes(8)); }
  Address ipv4() { return Address::from_bytes(bytes(4)); }
  Address ipv6() { return Address::from_bytes(bytes(16)); }

  /// A reader of the next `count` bytes.
  [[gnu::always_inline]] Reader part(std::size_t count) { return Reader(bytes(count)); }

 private:
  Bytes rest_;
  bool ok_ = true;
};

}  // namespace bottleneck
