// IPv4 and IPv6 addresses, prefixes and endpoints as small values.
#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <cstring>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace bottleneck {

/// IPv4 is held in its IPv4-mapped form, so one type and one comparison serve both families.
class Address {
 public:
  constexpr Address() = default;

  /// From 4 or 16 bytes in network order; any other size gives the unspecified address.
  static Address from_bytes(std::span<const std::uint8_t> bytes) {
    Address address;
    address.assign(bytes);
    return address;
  }

  /// Likewise, but any other size changes nothing. It spares decoders a copy, which would stall on the stores before
  /// it.
  void assign(std::span<const std::uint8_t> bytes) {
    if (bytes.size() == 4) {
      std::memcpy(bytes_.data(), v4_prefix.data(), v4_prefix.size());
      std::memcpy(bytes_.data() + v4_prefix.size(), bytes.data(), 4);
    } else if (bytes.size() == 16) {
      std::memcpy(bytes_.data(), bytes.data(), 16);
    }
  }

  /// Throws an Error unless `text` is a numeric address.
  static Address parse(std::string_view text);
  static std::optional<Address> try_parse(std::string_view text);

  bool is_v4() const { return std::memcmp(bytes_.data(), v4_prefix.data(), v4_prefix.size()) == 0; }
  /// 0.0.0.0 or ::.
  bool is_unspecified() const { return *this == Address{} || *this == from_bytes(std::array<std::uint8_t, 4>{}); }
  bool is_loopback() const;

  /// 4 or 16 bytes in network order.
  std::span<const std::uint8_t> bytes() const { return std::span(bytes_).subspan(is_v4() ? v4_prefix.size() : 0); }
  /// The address with all but its first `length` bits cleared.
  Address masked(unsigned length) const;
  /// In RFC 5952 form.
  std::string to_string() const;

  friend bool operator==(const Address& a, const Address& b) { return std::memcmp(&a, &b, sizeof a) == 0; }
  friend std::strong_ordering operator<=>(const Address& a, const Address& b) {
    return std::memcmp(&a, &b, sizeof a) <=> 0;
  }

 private:
  static constexpr std::array<std::uint8_t, 12> v4_prefix{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xff, 0xff};
  std::array<std::uint8_t, 16> bytes_{};
};

struct Prefix {
  Address network;
  std::uint8_t length = 0;  ///< in bits of the address's own family

  /// Reads "192.0.2.0/24", or a bare address as a prefix of full length. Throws an Error.
  static Prefix parse(std::string_view text);
  bool contains(const Address& address) const {
    return address.is_v4() == network.is_v4() && address.masked(length) == network;
  }
  std::string to_string() const;
  friend auto operator<=>(const Prefix&, const Prefix&) = default;
};

bool any_contains(std::span<const Prefix> prefixes, const Address& address);

struct Endpoint {
  Address address;
  std::uint16_t port = 0;

  /// Reads "192.0.2.1:161" or "[2001:db8::1]:161". Throws an Error.
  static Endpoint parse(std::string_view text);
  std::string to_string() const;
  friend auto operator<=>(const Endpoint&, const Endpoint&) = default;
};

}  // namespace bottleneck
