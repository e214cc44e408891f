// The one bounds-checked reader under every parser. All integers on the wire are big-endian.
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>
#include <utility>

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
  explicit Reader(Bytes bytes) : at_(bytes.data()), remaining_(bytes.size()) {}

  bool ok() const { return ok_; }
  bool empty() const { return remaining_ == 0; }
  std::size_t remaining() const { return remaining_; }
  Bytes rest() const { return {at_, remaining_}; }

  [[gnu::always_inline]] Bytes bytes(std::size_t count) {
    if (count > remaining_) [[unlikely]] {
      ok_ = false;
      remaining_ = 0;
      return {};
    }
    remaining_ -= count;
    return {std::exchange(at_, at_ + count), count};
  }

  /// A reader of the next `Size` bytes, or of as many zeros. Its size is a constant, so its reads need no checks.
  template <std::size_t Size>
  [[gnu::always_inline]] Reader block() {
    static_assert(Size <= zeros.size());
    const bool there = Size <= remaining_;
    const Bytes taken = bytes(Size);
    return Reader({there ? taken.data() : zeros.data(), Size});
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
  static constexpr std::array<std::uint8_t, 64> zeros{};

  const std::uint8_t* at_ = nullptr;
  std::size_t remaining_ = 0;
  bool ok_ = true;
};

}  // namespace bottleneck
