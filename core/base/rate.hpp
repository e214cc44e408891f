// The unit of every capacity, load and rate.
#pragma once

#include <compare>
#include <limits>
#include <string>
#include <string_view>

namespace bottleneck {

class BitsPerSecond {
 public:
  constexpr BitsPerSecond() = default;
  constexpr explicit BitsPerSecond(double value) : value_(value) {}
  static constexpr BitsPerSecond from_bytes(double bytes_per_second) { return BitsPerSecond{8 * bytes_per_second}; }
  static constexpr BitsPerSecond unlimited() { return BitsPerSecond{std::numeric_limits<double>::infinity()}; }

  constexpr double value() const { return value_; }
  constexpr double bytes_per_second() const { return value_ / 8; }

  friend constexpr auto operator<=>(BitsPerSecond, BitsPerSecond) = default;
  friend constexpr BitsPerSecond operator+(BitsPerSecond a, BitsPerSecond b) { return a += b; }
  friend constexpr BitsPerSecond operator-(BitsPerSecond a, BitsPerSecond b) { return a -= b; }
  friend constexpr BitsPerSecond operator*(BitsPerSecond a, double factor) { return BitsPerSecond{a.value_ * factor}; }
  friend constexpr BitsPerSecond operator*(double factor, BitsPerSecond a) { return a * factor; }
  friend constexpr BitsPerSecond operator/(BitsPerSecond a, double parts) { return BitsPerSecond{a.value_ / parts}; }
  friend constexpr double operator/(BitsPerSecond a, BitsPerSecond b) { return a.value_ / b.value_; }
  constexpr BitsPerSecond& operator+=(BitsPerSecond other) { return *this = BitsPerSecond{value_ + other.value_}; }
  constexpr BitsPerSecond& operator-=(BitsPerSecond other) { return *this = BitsPerSecond{value_ - other.value_}; }

 private:
  double value_ = 0;
};

inline constexpr BitsPerSecond no_traffic{};

/// The highest rate that input may state: far above any link, and low enough that sums stay finite.
inline constexpr BitsPerSecond highest_rate{1e21};

/// Reads "15M", "2.5 Gbit/s", "10gbps" or "1e9". Throws an Error that names what is wrong or ambiguous.
BitsPerSecond parse_rate(std::string_view text);

/// "2.5 Gbit/s".
std::string format_rate(BitsPerSecond rate);

}  // namespace bottleneck
